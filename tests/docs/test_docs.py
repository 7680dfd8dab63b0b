"""The commands and code in the docs run, each page's in order, in a folder that holds the samples."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mien
from mien import cli
from mien_blender.headless import command as headless
from mien_samples import sample_path
from tests.support import ROOT, in_a_new_blender

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = re.compile(r"^(mien |mien-blender |import )", re.MULTILINE)


def name(page):
    return str(page.relative_to(ROOT))


def run_command(words):
    if words[:1] == ["mien"]:
        assert cli.main(words[1:]) == 0, words
    elif words[:1] == ["mien-blender"]:
        subprocess.run([Path(sys.executable).with_name("mien-blender"), *words[1:]], check=True)


@pytest.mark.parametrize("page", [page for page in PAGES if RUNNABLE.search(page.read_text())], ids=name)
def test_a_page_s_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(sample_path("human.npz").parent, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                run_command(shlex.split(line, comments=True))
        elif "bpy." in code:
            in_a_new_blender(f"import mien_blender; mien_blender.register()\n{code}")
        else:
            exec(compile(code, name(page), "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_and_pictures_exist(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs/api.md").read_text()
    assert [
        each for each in mien.__all__ if not re.search(rf"`{each}\b", page) or not getattr(mien, each)
    ] == []


def test_the_reference_lists_every_operator_with_its_arguments():
    script = """
import mien_blender; mien_blender.register()
calls = []
for name in dir(bpy.ops.mien):
    operator = getattr(bpy.ops.mien, name)
    arguments = operator.get_rna_type().properties.keys()
    arguments = [each for each in arguments if each not in ("rna_type", "check_existing", "waiting")]
    arguments = [each for each in arguments if not each.startswith("filter_")]
    calls += [] if "INTERNAL" in operator.bl_options else [f"`{name}({', '.join(arguments)})`"]
print(*calls, sep=";")
"""
    page = (ROOT / "docs/api.md").read_text()
    assert [call for call in in_a_new_blender(script).split(";") if not call or call not in page] == []


@pytest.mark.parametrize("parser", [cli.build_parser(), headless.build_parser()], ids=lambda each: each.prog)
def test_the_reference_lists_every_command_and_flag(parser):
    page = (ROOT / "docs/command-line.md").read_text()
    for command, own in parser._subparsers._group_actions[0].choices.items():
        section = page.partition(f"## {parser.prog} {command}\n")[2].partition("\n#")[0]
        flags = set(re.findall(r"--[a-z-]+", own.format_usage())) - {"--rate"}  # said once, for all
        assert section and flags <= set(re.findall(r"--[a-z-]+", section)), command
