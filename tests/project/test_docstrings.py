"""Every public name has a NumPy-style docstring that matches its signature, and true examples."""

import doctest
import inspect
import math
import re

import pytest

import hubadmm
import hubcvx

# Those that a user meets first have examples. Those that stand for a method also cite its source.
METHODS = [
    *("HubGraphicalLasso", "HubCovarianceGraph", "HubBinaryNetwork", "HubDifference"),
    *("hgl", "hcg", "hbn", "HubPenalty", "simulate.gaussian"),
]
MAIN = [*METHODS, "solve", "certify", "read_table", "report.summary", "export.save", "plot.network"]
# Nobody constructs these, so they list their attributes instead.
RESULTS = [hubadmm.Solution, hubadmm.Certificate, hubadmm.Progress, hubadmm.simulate.Simulation]
RESULTS += [hubcvx.Solution]
NO_DEFAULT = inspect.Parameter.empty
MEAN_NONE = ("optional", "None", "ignored", "Ignored")


def methods(cls):
    """A class's methods, less those that a public base or another library already describes."""
    exported = [getattr(hubadmm, name) for name in hubadmm.__all__]
    bases = [b for b in cls.__mro__[1:] if b in exported or not b.__module__.startswith("hub")]
    for name in dir(cls):
        member = getattr(cls, name, None)
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        is_new = is_method and name[0] != "_" and not any(hasattr(base, name) for base in bases)
        if is_new and member.__module__.startswith("hub"):
            yield name, member


def public(module):
    """Each public module, function, class and method."""
    yield module.__name__, module
    for name in module.__all__:
        path, member = f"{module.__name__}.{name}", getattr(module, name)
        yield from public(member) if inspect.ismodule(member) else [(path, member)]
        if inspect.isclass(member):
            yield from ((f"{path}.{inner}", method) for inner, method in methods(member))


def first_names(members):
    first = {}
    for path, member in members:
        first.setdefault(member, path)
    return {path: member for member, path in first.items()}


PUBLIC = first_names([*public(hubadmm), *public(hubcvx)])


def sections(text):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """From each name in a section to what follows its colon."""
    lines = [line.partition(" : ") for line in re.findall(r"^\S.*", section, re.MULTILINE)]
    return {name.strip("\\* "): kind for names, _, kind in lines for name in names.split(",")}


def states_default(kind, default):
    if not (stated := re.search(r"\bdefault[=: ] *(.+)", kind)):
        return default is NO_DEFAULT or (default is None and kind.endswith(MEAN_NONE))
    try:
        return eval(stated[1], {"inf": math.inf}) == default
    except (NameError, SyntaxError):
        return False


def faults(member):
    text = inspect.getdoc(member) or ""
    if not text or text.startswith(f"{member.__name__}("):  # as a dataclass makes up
        return ["has no docstring"]
    if member in RESULTS:
        listed = entries(sections(text).get("Attributes", ""))
        fields = list(inspect.get_annotations(member))
        fields += [k for k, v in vars(member).items() if isinstance(v, property) and not v.__doc__]
        return [
            f"lacks the attribute {name}"
            for name in fields
            if name[0] != "_" and name not in listed
        ]
    if inspect.ismodule(member) or (inspect.isclass(member) and issubclass(member, Exception)):
        return []
    parameters = dict(inspect.signature(member).parameters)
    parameters.pop("self", None)
    listed = entries(sections(text).get("Parameters", ""))
    found = [f"lists {name}, which is no parameter" for name in listed if name not in parameters]
    for name, parameter in parameters.items():
        if name not in listed:
            found.append(f"lacks {name}")
        elif not listed[name] and parameter.kind is not parameter.VAR_KEYWORD:
            found.append(f"gives {name} no type")
        elif not states_default(listed[name], parameter.default):
            true = (
                "no default"
                if parameter.default is NO_DEFAULT
                else f"default={parameter.default!r}"
            )
            found.append(f"should give {name} {true}")
    return found


@pytest.mark.parametrize("path", PUBLIC)
def test_the_docstring_lists_each_parameter_with_its_default(path):
    assert not (found := faults(PUBLIC[path])), f"{path} {'; '.join(found)}"


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        (["a : int", "b : float, default=inf"], None),
        (["a : int"], "lacks b"),
        (["a", "b : float, default=inf"], "gives a no type"),
        (["a : int", "b : float, optional"], "should give b default=inf"),
        (["a : int", "b : float, default=1"], "should give b default=inf"),
        (["a, b : float, default=inf"], "should give a no default"),
        (["a, c : int", "b : float, default=inf"], "lists c, which is no parameter"),
    ],
)
def test_a_docstring_that_strays_from_its_signature_is_caught(lines, fault):
    def function(a, b=math.inf): ...

    function.__doc__ = "\n".join(["A sum.", "", "Parameters", "----------", *lines])
    assert faults(function) == ([fault] if fault else [])


@pytest.mark.parametrize("name", MAIN)
def test_the_main_names_have_examples_and_references(name):
    wanted = {"Examples", "References"} if name in METHODS else {"Examples"}
    lacking = wanted - set(sections(inspect.getdoc(PUBLIC[f"hubadmm.{name}"])))
    assert not lacking, f"{name} lacks {lacking}"


@pytest.mark.parametrize("path", [p for p, m in PUBLIC.items() if ">>>" in (m.__doc__ or "")])
def test_the_examples_print_what_they_show(path, scratch_folder):
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[path]), {}, path, path, 0)
    runner = doctest.DocTestRunner(None, False, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    assert not runner.run(examples, out=report.append).failed, "".join(report)
