"""The examples of the manual and of the docstrings run as they stand."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

import specround as sr
import specround.plot

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def run_python(*arguments, folder):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page)], ids=lambda page: page.name)
def test_page(page, tmp_path):
    (tmp_path / "example.py").write_text("\n".join(python_blocks(page)))
    run_python("example.py", folder=tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


PUBLIC = {
    f"{module.__name__}.{name}": member
    for module in (sr, sr.relax, specround.plot)
    for name in module.__all__
    if ">>>" in ((member := getattr(module, name)).__doc__ or "")
}


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0


def test_importing_needs_no_optional_dependency(tmp_path):
    loaded = run_python("-c", "import sys, specround; print(*sys.modules)", folder=tmp_path).split()
    assert not {"matplotlib", "networkx", "pandas", "cvxpy", "dask"} & set(loaded)
