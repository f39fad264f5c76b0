"""Let Bokeh 3.9 and Panel 1.9 remember what depends on a class alone, through their private parts.

They work it out anew for every object of every visitor, which is a third of a visitor's cost.
"""

# ruff: noqa: SLF001

from contextlib import suppress
from functools import cache

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.settings import settings
from panel.config import config
from panel.custom import ReactiveESM
from panel_material_ui.base import MaterialComponent

_UNKNOWN = object()


@cache
def remember_by_class() -> None:
    with suppress(AttributeError, KeyError):  # later versions, with other parts, are only slower
        _remember_defaults()
        if not config.autoreload:
            _remember_files()
        settings.perform_error_diagnostics = False  # it inspects every callback's signature


def _remember_defaults() -> None:
    """Only those that every object shares: no list, no model, and nothing from a theme."""
    work_out, is_own = PropertyDescriptor._get_default, PropertyDescriptor.has_unstable_default
    defaults: dict[tuple[type, str], object] = {}
    owned: dict[tuple[type, str], bool] = {}

    def has_unstable_default(descriptor: PropertyDescriptor, model: HasProps) -> bool:
        key = type(model), descriptor.name
        if key not in owned:
            owned[key] = is_own(descriptor, model)
        return owned[key]

    def default(descriptor: PropertyDescriptor, model: HasProps) -> object:
        if descriptor.name in model.__dict__.get("__themed_values__", ()):
            return work_out(descriptor, model)
        key = type(model), descriptor.name
        value = defaults.get(key, _UNKNOWN)
        if value is _UNKNOWN:
            value = work_out(descriptor, model)
            if not has_unstable_default(descriptor, model):
                defaults[key] = value
        return value

    for name, method in {
        "_get_default": default,
        "has_unstable_default": has_unstable_default,
    }.items():
        setattr(PropertyDescriptor, name, method)


def _remember_files() -> None:
    """Panel searches the disk for each widget's script and styles."""
    for owner, name in (
        (ReactiveESM, "_bundle_path"),
        (ReactiveESM, "_bundle_css"),
        (MaterialComponent, "_bundle_css"),
    ):
        finder = vars(owner)[name]
        finder.f = cache(finder.f)
