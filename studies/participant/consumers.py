"""The socket that guides a participant's finger. It carries nothing of the study's."""

from studies.accounts.sockets import credentials
from studies.capture.consumers import PreviewSocket
from studies.core.sockets import Refused
from studies.diary.authentication import admitted, secret_in, too_many_requests


class PulseConsumer(PreviewSocket):
    kinds = ("fingertip",)

    def admit(self) -> None:
        who = self.scope["url_route"]["kwargs"]["who"]
        participant = admitted(who, secret_in(who, *credentials(self.scope)))
        if participant is None:
            raise Refused(401)
        self.participant, self.study = participant, participant.subject.study

    def admit_new(self) -> None:
        self.admit()
        if too_many_requests(self.participant):
            raise Refused(429)
