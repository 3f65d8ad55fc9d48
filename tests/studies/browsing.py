"""A page's forms as a browser would send them."""

from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urljoin


@dataclass
class Form:
    client: object
    action: str
    attributes: dict
    values: dict = field(default_factory=dict)  # each name's list of values
    controls: dict = field(default_factory=dict)  # each visible control's type
    options: dict = field(default_factory=dict)
    buttons: list = field(default_factory=list)  # what each adds when it is pressed

    def submit(self, **entered):
        sent = {**self.values, **(self.buttons[0] if self.buttons else {}), **entered}
        return self.client.post(self.action, sent, "multipart")


class _Forms(HTMLParser):
    def __init__(self, client, address):
        super().__init__()
        self.client, self.address, self.found = client, address, []
        self.form = self.select = self.textarea = None

    def handle_starttag(self, tag, attributes):
        own = dict(attributes)
        name, value = own.get("name"), own.get("value") or ""
        if tag == "form" and own.get("method") == "post":
            action = urljoin(self.address, own.get("action", "")).partition("#")[0]
            self.form = Form(self.client, action, own)
            self.found.append(self.form)
        if self.form is None or "disabled" in own:
            return
        values, kind = self.form.values, own.get("type", tag)
        if tag == "button" and own.get("type") != "button":
            self.form.buttons.append({name: value} if name else {})
        elif tag in ("input", "select", "textarea") and name:
            if kind != "hidden":
                self.form.controls[name] = kind
            if tag == "select":
                self.select, self.first_option = name, True
            elif tag == "textarea":
                self.textarea = name
                values.setdefault(name, []).append("")
            elif kind in ("checkbox", "radio"):
                self.form.options.setdefault(name, []).append(own.get("value", "on"))
                if "checked" in own:
                    values.setdefault(name, []).append(own.get("value", "on"))
            elif kind != "file":
                values.setdefault(name, []).append(value)
        elif tag == "option" and self.select:
            self.form.options.setdefault(self.select, []).append(value)
            if self.first_option:
                values.setdefault(self.select, []).append(value)
            elif "selected" in own:
                values[self.select][-1] = value
            self.first_option = False

    def handle_data(self, data):
        if self.textarea:
            self.form.values[self.textarea][-1] += data.removeprefix("\n").replace("\n", "\r\n")

    def handle_endtag(self, tag):
        if tag in ("form", "select", "textarea"):
            setattr(self, tag, None)


def forms_in(response):
    """The forms that post, without those that are on every page."""
    parser = _Forms(response.client, response.wsgi_request.get_full_path())
    parser.feed(response.text)
    usable = [form for form in parser.found if form.buttons or form.controls]
    return [form for form in usable if form.action not in ("/sign-out/", "/language/")]


def form_with(name, response):
    """The one form that has a field called `name`."""
    (found,) = [x for x in forms_in(response) if name in x.values or name in x.controls]
    return found


def form_to(ending, response):
    """The first form whose address ends so."""
    return next(form for form in forms_in(response) if form.action.endswith(ending))
