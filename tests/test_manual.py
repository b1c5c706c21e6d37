"""Runs the manual's examples, and builds it as a site. CONTRIBUTING.md says how each kind of code block is run."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort

import driprig
from driprig.cli import main

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("boards/*/README.md")])
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXAMPLE = re.compile(r"^(driprig |import driprig|from driprig )", re.MULTILINE)


def blocks_of(page):
    return BLOCK.findall(page.read_text("utf-8"))


def has_examples(page):
    return any(EXAMPLE.search(text) for _, _, text in blocks_of(page))


def build_site(root, site):
    build(load_config(str(root / "mkdocs.yml"), site_dir=str(site)))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ran = 0
    for kind, name, text in blocks_of(page):
        if name:
            Path(name).write_text(text, "utf-8")
        elif kind == "python":
            exec(text, {})
            ran += 1
        elif kind in ("sh", "text"):
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("driprig "):
                    arguments = shlex.split(line, comments=True)[1:] + ["--help"] * (kind == "text")
                    assert main(arguments) == 0, f"{line}\n{capsys.readouterr().err}"
                    ran += 1
    assert ran


def test_the_site_builds_with_every_page_command_and_public_name(tmp_path):
    build_site(ROOT, tmp_path)
    home, commands, api = (
        (tmp_path / name).read_text("utf-8")
        for name in ("index.html", "docs/reference/commands.html", "docs/reference/api.html")
    )
    addresses = [page.relative_to(ROOT).with_suffix(".html").as_posix() for page in PAGES if page.parent != ROOT]
    assert [address for address in addresses if f'href="{address.replace("README", "index")}"' not in home] == []
    assert 'id="driprig-emitter-curve"' in commands
    assert "--rated-flow" in commands
    assert [name for name in driprig.__all__ if f'id="driprig.{name}"' not in api] == []
    assert "<blockquote>" not in api, "a docstring's >>> example is shown as a quotation"


@pytest.mark.parametrize("link", ["missing.md", "../../README.md#missing"])
def test_a_broken_link_fails_the_build(link, tmp_path, caplog):
    (tmp_path / "docs/guides").mkdir(parents=True)
    for name in ("mkdocs.yml", "docs/hooks.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    for name in ("README.md", "docs/README.md", "CONTRIBUTING.md"):
        (tmp_path / name).write_text("# Home\n")
    (tmp_path / "boards").mkdir()
    (tmp_path / "docs/guides/new.md").write_text(f"# New\n\n[A link]({link})\n")
    with pytest.raises(Abort):
        build_site(tmp_path, tmp_path / "site")
    assert f"contains a link '{link}'" in caplog.text
