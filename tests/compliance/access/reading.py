"""What a reader would stumble on in a page, as far as a program can tell."""

import re

from lxml import etree

_NOT_READ = "//script|//style|//template|//code|//pre|//textarea|//*[contains(@class, 'material-symbols')]"
_CONTROLS = "//*[@id='content']//*[self::select or self::textarea or self::input][not(@class='hidden')]"
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d|\d\d:\d\d(?:\.\d+)?\+\d\d:\d\d")
_PROGRAM_TEXT = re.compile(
    r"%\(\w+\)s|&#?\w+;|Decimal\(|datetime\.|\bNone\b(?! [a-z])|<[\w.]+ object|(?<![\w-])[\d.]+E[-+]\d+\b"
)
_CODE_NAME = re.compile(r"(?<![\w./{=-])(?!fk_)[a-z]+(?:_[a-z]+)+(?![\w./}=-])")
_ENGLISH = re.compile(r"\b[A-Za-z][a-z]+(?:,? [a-z]{2,}){1,}\b")


def unnamed_controls(tree):
    labelled = set(tree.xpath("//label/@for"))
    return [
        control.get("name") or control.get("id") or control.tag
        for control in tree.xpath(_CONTROLS)
        if control.get("type") not in ("hidden", "submit")
        and control.get("id") not in labelled
        and not control.xpath("@aria-label|@aria-labelledby|@title|@placeholder|ancestor::label")
    ]


def stumbles(body):
    """Each kind of fault that the page has, with what was found."""
    tree = etree.HTML(body)
    found = {"has a control without a name": unnamed_controls(tree)}
    if tree.xpath("//*[@id='nav-sidebar']"):
        marked = tree.xpath("//*[@id='nav-sidebar']//a[@aria-current]/@href")
        found["does not mark one menu entry"] = len(marked) != 1 and [str(marked)]
    for element in tree.xpath(_NOT_READ):
        element.clear(keep_tail=True)
    text = "\n".join(filter(None, map(str.strip, tree.xpath("//body//text()|//@placeholder|//@aria-label"))))
    found["shows a raw time"] = _ISO_TIME.findall(text)
    found["shows a program's text"] = _PROGRAM_TEXT.findall(text)
    found["shows a code name"] = _CODE_NAME.findall(text)
    if tree.get("lang", "").startswith("zh"):
        found["has English in its Chinese"] = _ENGLISH.findall(text)
    return {fault: sorted(set(examples)) for fault, examples in found.items() if examples}
