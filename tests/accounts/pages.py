"""Fills in a page's form as a browser would: with everything that the page put in it."""

from html.parser import HTMLParser

from django.urls import reverse


class _Ignored(dict):
    pass


class _Inputs(HTMLParser):
    def __init__(self):
        super().__init__()
        self.forms, self._select, self._area = [], None, None

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self.forms.append({})
            if attrs.get("action") == reverse("set_language"):  # in every page's menu
                self.forms[-1] = _Ignored()
        elif not self.forms:
            return
        elif tag == "input" and "name" in attrs and attrs.get("type") not in ("submit", "file"):
            if attrs.get("type") not in ("checkbox", "radio"):
                self.forms[-1][attrs["name"]] = [attrs.get("value") or ""]
            elif "checked" in attrs:
                self.forms[-1].setdefault(attrs["name"], []).append(attrs.get("value", "on"))
        elif tag == "select":
            self._select = attrs.get("name")
        elif tag == "option" and "selected" in attrs:
            self.forms[-1].setdefault(self._select, []).append(attrs["value"])
        elif tag == "textarea":
            self._area = attrs["name"]

    def handle_data(self, data):
        if self._area:
            self.forms[-1][self._area], self._area = [data.strip()], None


def form_on(response):
    parser = _Inputs()
    parser.feed(response.content.decode())
    return max(
        (form for form in parser.forms if "csrfmiddlewaretoken" in form and not isinstance(form, _Ignored)),
        key=lambda f: ("_seen" in f, len(f)),
    )


class OpenForm:
    def __init__(self, client, url):
        self.client, self.url, self.values = client, url, form_on(client.get(url))

    def send(self, **typed):
        """A form that comes back is the one that the next sending starts from."""
        response = self.client.post(self.url, {**self.values, **typed}, format="multipart")
        if response.status_code == 200 and b"_seen" in response.content:
            self.values = form_on(response)
        return response
