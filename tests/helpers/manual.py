"""Follows a page of the manual from top to bottom, in the current folder, as its reader would.

- A line that starts with `plnframe` is run, whether it is fenced or indented. It must exit with 0, or as STATUSES says.
- A `python` block is run. The blocks of a page share their variables.
- A `toml` block is saved if the sentence before it says "Save this as `name`", and must be part of an example if that
  sentence names one. Any other whole model is run.
- "In `file`, change `this` to `that`" edits the first match.
- A `text` block must be in something printed or written since the last edit, line after line. `...` skips lines.
"""

import contextlib
import io
import re
import shlex
import shutil
import tomllib
from glob import glob
from pathlib import Path

from support import BENT, DECKS, GOLDEN, ROOT, cli

STEP = re.compile(
    r"^```(?P<language>\w*)\n(?P<block>(?s:.*?))^```"
    r"|^ {4,}(?:\$ )?(?P<command>plnframe .*)"
    r"|In\s`(?P<file>[^`]+)`,\schange\s(?:the\sfirst\s)?`(?P<old>[^`]+)`\sto\s`(?P<new>[^`]+)`",
    re.MULTILINE,
)
# The commands that are meant to fail, by how they start.
STATUSES = {
    "check damaged.dat": 2,
    "diff results/simple_bent.out damaged.out": 1,
}
# The golden diff solves every example, so here a batch of the whole folder gets only these.
SAMPLE = ("simple_bent.dat", "kinra_cross.dat", "portal.toml")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def lines(text):
    return "".join(f"\n{line.rstrip()}" for line in text.splitlines() if line.strip()) + "\n"


def is_quoted_from(quote, output):
    output, start = lines(output), 0
    for part in re.split(r"(?m)^ *\.\.\.$", quote):
        if (start := output.find(lines(part), start)) < 0:
            return False
        start += len(lines(part)) - 1
    return True


def is_part_of(part, whole):
    if isinstance(part, dict) and isinstance(whole, dict):
        return all(key in whole and is_part_of(value, whole[key]) for key, value in part.items())
    return part == whole


class Reader:
    def __init__(self, quotes_output):
        self.quotes_output = quotes_output
        self.outputs = []
        self.variables = {}

    def follow(self, page):
        page = page.replace("\\\n", "")
        if not (steps := list(STEP.finditer(page))):
            return
        self.lay_out_files(page)
        for step in steps:
            if step["command"]:
                self.type(step["command"])
            elif step["file"]:
                self.edit(Path(step["file"]), step["old"], step["new"])
            else:
                paragraph = page[: step.start()].rstrip().rpartition("\n\n")[2]
                self.read(step["language"], step["block"], paragraph, "Verdict: FAILS" in page[step.end() :])

    def lay_out_files(self, page):
        """The examples, and the files that pages suppose the reader to have."""
        shutil.copytree(DECKS, "decks")
        if GOLDEN.name in page:
            Path(GOLDEN.name).mkdir()
            for name in SAMPLE:  # a golden file with no deck would fail a batch
                shutil.copy(GOLDEN / f"{Path(name).stem}.out", GOLDEN.name)
        # The sample of a message, which no command on its page leads up to.
        if "has the letter O" in page:
            Path("bent.dat").write_text(BENT.read_text().replace("3.000E+02", "3.O00E+02"))
            self.outputs.append(cli("check", "bent.dat").stderr)
        Path("archive/box1").mkdir(parents=True)
        shutil.copy(BENT, "archive/box1")
        points = [
            f"{d},{t},{rotation},{d**2 * t * 1000 * rotation**0.6}\n"
            for d, t in ((12, 0.375), (18, 0.375), (12, 0.625))
            for rotation in (0.003, 0.006, 0.012, 0.02)
        ]
        Path("tests.csv").write_text("".join(["d,t,rotation,moment\n", *points]))

    def read(self, language, block, paragraph, design_fails):
        if language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(block, self.variables)
            self.outputs.append(printed.getvalue())
        elif language == "toml":
            self.model(block, paragraph)
        elif block.startswith("make run"):
            self.type(re.search(r"(?m)^run:.*\n.*/(plnframe .*)", (ROOT / "Makefile").read_text())[1])
        elif commands := re.findall(r"(?m)^ *(?:\$ )?(plnframe [a-z-].*)", block):
            for command in commands:
                self.type(command, design_fails)
        elif language == "text" and self.quotes_output:
            assert any(is_quoted_from(block, output) for output in self.outputs), (block, self.outputs[-1:])

    def model(self, text, paragraph):
        model = tomllib.loads(text)
        if saved := re.search(r"[Ss]ave\s(?:this|it)\sas\s`([^`]+)`", paragraph):
            Path(saved[1]).write_text(text, "utf-8")
        elif example := re.search(r"(?:is|from|of)\s`decks/(\w+\.toml)`|^`decks/(\w+\.toml)` is", paragraph):
            assert is_part_of(model, tomllib.loads((DECKS / (example[1] or example[2])).read_text())), text
        elif "kind" in model and model.keys() & {"nodes", "building", "spans"}:
            result = cli("bridge" if model["kind"] == "bridge" else "run", "-", stdin=text)
            assert result.exit_code in (0, 1), (text, result.output)  # a design may fail
            self.outputs.append(result.output)

    def edit(self, file, old, new):
        assert old in file.read_text("utf-8"), (file, old)
        file.write_text(file.read_text("utf-8").replace(old, new, 1), "utf-8")
        self.outputs.clear()

    def type(self, line, design_fails=False):
        if "--cluster" in line:  # tests/archive has a cluster of its own
            return
        if "four_storey" in line:  # too large for here, so its golden file stands for it
            self.outputs.append((GOLDEN / "four_storey.out").read_text("utf-8"))
            return
        piped = None
        for command in line.split(" | "):
            command = command.removeprefix("plnframe ")
            words = shlex.split(command, comments=True)
            if not re.search("['\"]", command):
                words = [name for word in words for name in sorted(glob(word)) or [word]]
            with only_the_sample() if words[:2] == ["batch", "decks"] else contextlib.nullcontext():
                result = cli(*words, stdin=piped)
            expected = next((status for start, status in STATUSES.items() if command.startswith(start)), 0)
            if design_fails and "the design fails" in result.stderr:
                expected = 1
            assert result.exit_code == expected, (line, result.output)
            piped = result.stdout
            self.outputs += [result.stdout, result.stderr]
            if "-o" in words and (written := Path(words[words.index("-o") + 1])).is_file():
                self.outputs.append(written.read_text("utf-8", errors="replace"))


@contextlib.contextmanager
def only_the_sample():
    Path("decks").rename("all decks")
    Path("decks").mkdir()
    for name in SAMPLE:
        shutil.copy(DECKS / name, "decks")
    yield
    shutil.rmtree("decks")
    Path("all decks").rename("decks")
