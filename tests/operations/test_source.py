"""The shape of the source: no import circles, and a guide that quotes its examples truly."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def expanded(tree):
    """`a::{b, c::{d}}` as its paths."""
    while group := re.search(r"((?:\w+::)*)\{([^{}]*)\}", tree):
        items = (group[1] + item.strip() for item in group[2].split(",") if item.strip())
        tree = tree[: group.start()] + ",".join(items) + tree[group.end() :]
    return [tuple(path.split(" as ")[0].split("::")) for path in tree.split(",")]


def rust_imports(folder):
    """For each file, those that define what it names. A re-export only passes a name on."""
    texts = {}
    for path in folder.rglob("*.rs"):
        module = tuple(part for part in path.relative_to(folder).with_suffix("").parts if part != "mod")
        if "tests" not in module:
            code = re.split(r"#\[cfg\(test\)\]\n(?:pub )?mod tests \{", path.read_text())[0]
            texts[module] = re.sub(r"//.*", "", code)

    def absolute(module, path):
        if path[0] == "crate":
            return path[1:]
        if path[0] == "super":
            return absolute(module[:-1], path[1:]) if path[1] == "super" else module[:-1] + path[1:]
        return module + path if (*module, path[0]) in texts else ()

    def uses(module, prefix):
        trees = re.findall(rf"^\s*{prefix}use ([^;]+);", texts[module], re.MULTILINE)
        return [absolute(module, path) for tree in trees for path in expanded(tree)]

    def owner(path):
        depth = max((depth for depth in range(len(path) + 1) if path[:depth] in texts), default=0)
        module, name = path[:depth], path[depth : depth + 1]
        passed_on = uses(module, r"(?:pub\S* )?") if module and name else []
        return next((owner(other) for other in passed_on if other[-1:] == name and other != path), module)

    def named(module):
        body = re.sub(r"\buse [^;]+;", "", texts[module])
        inline = [tuple(path.split("::")) for path in re.findall(r"(?<![:\w])\w+(?:::\w+)+", body)]
        registered = [(name,) for name in re.findall(r"^    (\w+): [A-Z][\w, ]*;", body, re.MULTILINE)]
        exported = filter(None, uses(module, r"pub\S* "))
        used_here = [path for path in exported if re.search(rf"\b{path[-1]}\b", body)]
        return uses(module, "") + used_here + [absolute(module, path) for path in inline + registered]

    return {
        "/".join(module): {"/".join(owner(path)) for path in named(module)} - {"", "/".join(module)}
        for module in texts
    }


def python_imports(folder):
    imports = {}
    for path in folder.rglob("*.py"):
        imports[path] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                for name in node.names:
                    choices = [base / f"{name.name}.py", base / name.name / "__init__.py"]
                    choices += [base.with_suffix(".py"), base / "__init__.py"]
                    imports[path].add(next(choice for choice in choices if choice.exists()))
    return imports


def test_no_files_import_one_another_in_a_circle():
    for imports in rust_imports(ROOT / "src"), python_imports(ROOT / "analysis/spinweld_analysis"):
        assert sum(map(len, imports.values())) > 200
        TopologicalSorter(imports).prepare()


def test_a_circle_is_found_through_a_re_export(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/mod.rs").write_text("mod b;\npub use b::{B, other::C};")
    (tmp_path / "a/b.rs").write_text("pub struct B(crate::d::D);")
    (tmp_path / "d.rs").write_text("use crate::a::B;\npub struct D;")
    with pytest.raises(CycleError):
        TopologicalSorter(rust_imports(tmp_path)).prepare()


def test_the_guide_quotes_its_examples_as_they_are_compiled():
    files = [*ROOT.glob("src/*/example.rs"), *ROOT.glob("src/*/mod.rs"), ROOT / "src/job/settings.rs"]
    source = "".join(path.read_text() for path in files)
    quotes = re.findall(r"```rust\n(.*?)```", (ROOT / "docs/extending.md").read_text(), re.DOTALL)
    assert len(quotes) >= 4
    for quote in quotes:
        assert quote in source
