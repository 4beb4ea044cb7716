from django import template

from rules.foundation import display

register = template.Library()
for name in ("amount", "percent", "show", "show_stored", "label", "badge", "countdown"):
    register.filter(name, getattr(display, name))
