"""Routes for accounts."""

from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path
from rest_framework.routers import SimpleRouter

from studies.accounts import views
from studies.accounts.api import TokenViewSet
from studies.accounts.resetting import AskForReset, SetNewPassword
from studies.accounts.signing_in import SignInForm

sign_in = LoginView.as_view(template_name="accounts/sign_in.html", form_class=SignInForm)

pages = [
    path("sign-in/", sign_in, name="sign-in"),
    path("sign-in/<str:secret>/", views.one_time_link, name="one-time-link"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("account/two-step/", views.two_step, name="two-step"),
    path("reset/", AskForReset.as_view(), name="reset"),
    path("reset/<uidb64>/<token>/", SetNewPassword.as_view(), name="new-password"),
]

router = SimpleRouter(use_regex_path=False)
router.register("tokens", TokenViewSet, basename="token")
api = router.urls
