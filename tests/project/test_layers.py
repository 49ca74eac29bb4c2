"""Who imports whom. Imports for types and inside functions count like any other."""

import ast
import functools
from importlib.util import resolve_name

import networkx
import pytest

from support import ROOT

MAY_IMPORT = {
    "core": ("core",),
    "core/signal": ("core.signal", "core.sensors", "core.recording", "core.errors", "core.threads"),
    "workspace": ("workspace", "core"),
    "components": ("components", "workspace.viewer", "workspace.engine", "core"),
    "pages": ("pages", "components", "workspace", "core"),
}
WEB = {"core": ("dash", "flask", "plotly", "werkzeug"), "workspace": ("dash", "plotly")}
NOT_FEATURES = {"engine", "viewer", "shell", "io", "sensors", "signal"}


def module_of(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def sources(*folders):
    return [file for folder in folders for file in sorted((ROOT / folder).rglob("*.py"))]


FILES = [ROOT / "app.py", *sources("cli", "pages", "components", "workspace", "core")]
MODULES = {module_of(file) for file in FILES}


@functools.cache
def imported(file):
    """The modules that a file imports; the project's own without the package's name."""
    package, names = ".".join(["spikelens", *file.relative_to(ROOT).parts[:-1]]), []
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name.removeprefix("spikelens.") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                child = f"{parent}.{alias.name}".removeprefix("spikelens.")
                names.append(child if child in MODULES else parent.removeprefix("spikelens."))
    return names


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_down_only(layer):
    wrong = [
        f"{module_of(file)} imports {name}"
        for file in sources(layer)
        for name in imported(file)
        if name.startswith(WEB.get(layer, ()))
        or (name in MODULES and not name.startswith(MAY_IMPORT[layer]))
    ]
    assert wrong == []


def test_the_engine_knows_no_feature():
    folders = [*ROOT.glob("workspace/*/__init__.py"), *ROOT.glob("core/*/__init__.py")]
    features = {file.parent.name for file in folders} - NOT_FEATURES
    assert "spikes" in features
    wrong = [
        f"{module_of(file)} imports {name}"
        for file in sources("workspace/engine")
        for name in imported(file)
        if name in MODULES and features & set(name.split(".")[1:2])
    ]
    assert wrong == []


def test_no_files_import_each_other_in_a_circle():
    # app.py is also a script, and then hands its flags to the command that builds it.
    graph = networkx.DiGraph(
        (module_of(file), name)
        for file in FILES
        for name in imported(file)
        if name in MODULES and (module_of(file), name) != ("app", "cli.main")
    )
    assert graph.number_of_edges() > len(FILES)
    assert [
        group for group in networkx.strongly_connected_components(graph) if len(group) > 1
    ] == []


def test_nothing_is_imported_or_registered_as_a_side_effect():
    signs = ("noqa: F401", "@callback(", "@dash.callback(", "\nclientside_callback(")
    texts = {module_of(file): file.read_text(encoding="utf-8") for file in FILES}
    assert [name for name, text in texts.items() if any(sign in text for sign in signs)] == []


def test_untyped_dictionaries_stay_at_the_json_edge():
    files = sources("workspace", "pages", "components")
    assert sum(file.read_text(encoding="utf-8").count("dict[str, Any]") for file in files) <= 80
