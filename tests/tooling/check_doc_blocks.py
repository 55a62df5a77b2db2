"""Usage: check_doc_blocks.py INCLUDE_FLAG...
Compiles every C and C++ block of the manual, each as the body of a function."""
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
HOISTED = re.compile(r"^struct .*?^};$", re.MULTILINE | re.DOTALL)


def wrap(language, page, number, block):
    block = re.sub(r"^#include .*$", "", block, flags=re.MULTILINE)
    if language == "c":
        return f"void {page}_{number}(void) {{\n{block}}}\n"
    # A local class cannot have templates. The context may name the page, or the block.
    return (f"namespace docs::{page}::block{number} {{\n{''.join(HOISTED.findall(block))}\n"
            f"#ifdef AFTER_{page.upper()}\nAFTER_{page.upper()}\n#endif\n"
            f"void run() {{\n{HOISTED.sub('', block)}}}\n}}\n")


for language, context, command in (("c", "doc_context.h", ["gcc", "-std=c99", "-xc"]),
                                   ("cpp", "doc_context.hpp", ["g++", "-std=c++17", "-xc++"])):
    blocks = [(page.stem.lower(), number, block)
              for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
              for number, block in enumerate(
                  re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))]
    assert blocks
    includes = [line for *_, block in blocks for line in re.findall("^#include .*\n", block, re.M)]
    source = "".join([*includes, f'#include "{HERE / context}"\n',
                      *(wrap(language, *one) for one in blocks)])
    subprocess.run([*command, "-fsyntax-only", "-pedantic-errors", *sys.argv[1:], "-"],
                   input=source, text=True, check=True)
