"""The docs against the product: their examples run, their links lead somewhere, and their names exist."""

import json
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

PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "sample_rigs/README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = re.compile(r"^(mien |mien-blender |import )", re.MULTILINE)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
API = (ROOT / "docs/api.md").read_text()
IN_BLENDER = API.partition("## In Blender")[2]

# Prints each operator's arguments, and the path of every setting.
_INVENTORY = """
import json, mien_blender
mien_blender.register()

def paths(path, own):
    yield path
    if own.type in ("POINTER", "COLLECTION") and own.fixed_type.identifier.startswith("Mien"):
        for each in own.fixed_type.properties:
            yield from paths(f"{path}{'[]' * (own.type == 'COLLECTION')}.{each.identifier}", each)

operators = {name: getattr(bpy.ops.mien, name) for name in dir(bpy.ops.mien)}
owners = dict(scene="Scene", action="Action", window_manager="WindowManager")
owners |= dict(character="Object", take="Object")
print(json.dumps({
    "arguments": {name: each.get_rna_type().properties.keys() for name, each in operators.items()},
    "visible": [name for name, each in operators.items() if "INTERNAL" not in each.bl_options],
    "settings": [
        path
        for word, owner in owners.items()
        for own in getattr(bpy.types, owner).bl_rna.properties
        for path in paths(f"{word}.{own.identifier}", own)
    ],
}))
"""


@pytest.fixture(scope="module")
def add_on():
    return json.loads(in_a_new_blender(_INVENTORY))


def name(page):
    return str(page.relative_to(ROOT))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def linked(page):
    return [
        ((page.parent / path).resolve() if path else page, anchor)
        for path, anchor in LINK.findall(page.read_text())
    ]


def listed_operators():
    rows = "\n".join(line for line in IN_BLENDER.splitlines() if line.startswith("|"))
    return {name: re.findall(r"\w+", arguments) for name, arguments in re.findall(r"`(\w+)\((.*?)\)`", rows)}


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
def test_links_lead_to_a_file_and_its_heading(page):
    for target, anchor in linked(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), target


def test_every_page_and_picture_is_linked_to():
    files = {each.resolve() for each in (ROOT / "docs").rglob("*") if each.suffix in (".md", ".png", ".webp")}
    assert files - {target for page in PAGES for target, _ in linked(page)} == set()


def test_the_reference_lists_every_public_name():
    assert [
        each for each in mien.__all__ if not re.search(rf"`{each}\b", API) or not getattr(mien, each)
    ] == []


def test_each_listed_operator_exists_with_those_arguments(add_on):
    for operator, arguments in listed_operators().items():
        assert set(arguments) <= set(add_on["arguments"][operator]), operator


def test_every_operator_that_is_not_internal_is_listed(add_on):
    assert "retarget" in add_on["visible"]
    assert set(add_on["visible"]) - set(listed_operators()) == set()


def test_each_listed_setting_exists(add_on):
    rows = re.findall(r"^\| (`.*?) \| (.*) \|$", IN_BLENDER, re.MULTILINE)
    listed = {
        f"{group}.{setting}"
        for groups, settings in rows
        for group in re.findall(r"`(.*?)`", groups)
        for setting in re.findall(r"`(.*?)`", settings)
    }
    assert "scene.mien_retarget.region" in listed
    assert listed - set(add_on["settings"]) == set()


@pytest.mark.parametrize("parser", [cli.build_parser(), headless.build_parser()], ids=lambda each: each.prog)
def test_the_reference_lists_every_command_and_flag(parser):
    page = (ROOT / "docs/command-line.md").read_text()
    for command, own in parser._subparsers._group_actions[0].choices.items():
        section = page.partition(f"## {parser.prog} {command}\n")[2].partition("\n#")[0]
        flags = set(re.findall(r"--[a-z-]+", own.format_usage())) - {"--rate"}  # said once, for all
        assert section and flags <= set(re.findall(r"--[a-z-]+", section)), command
