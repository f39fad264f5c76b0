"""The sentences that the site's reference takes from the code."""

import inspect
import re

import percolab
from docs._site import reference_pages


def written_in_code():
    """Join the public docstrings, without their examples, and the help of commands and options."""
    texts = [re.split(r"\n\s*Examples\n", inspect.getdoc(each) or "")[0] for each in _documented()]
    for kind in (*percolab.available_models().values(), percolab.Filler):
        texts += [option.doc for option in kind.options().values()]
    texts += [text.replace("```", "") for text in reference_pages._commands()]
    return "\n\n".join(dict.fromkeys(texts))


def _documented():
    for module in reference_pages._MODULES:
        for _, thing in reference_pages._public(module):
            members = inspect.getmembers(thing) if inspect.isclass(thing) else []
            for each in thing, *(member for name, member in members if not name.startswith("_")):
                code = getattr(each, "fget", None) or getattr(each, "func", each)
                if callable(code) and str(getattr(code, "__module__", "")).startswith("percolab"):
                    yield each
