import codecs

import pytest

from kali_io import ModelError
from kali_io.formats import xml
from kali_io.limits import MAX_NESTING

BODY = '<a name="café">\n<b>naïve</b>\n</a>'


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{BODY}'


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + declared("UTF-8").encode(),
        declared("UTF-16").encode("utf-16"),
        declared("UTF-8").encode("utf-16"),
        declared("UTF-8").encode("utf-16-be"),
        declared("UTF-8").encode("utf-32"),
        declared("UTF-16").encode(),
        declared("ISO-8859-1").encode("latin-1"),
        declared("ISO-8859-1").encode(),
        declared("macroman").encode("mac-roman"),
        declared("no-such-encoding").encode(),
        declared("UTF-8").replace("\n", "\r").encode(),
        b"  " + declared("UTF-8").encode(),
    ],
)
def test_however_it_was_saved(data):
    root, remarks = xml.parse(data, "x")
    assert (root.get("name"), root[0].text, root[0].sourceline, remarks) == ("café", "naïve", 3, [])


def test_a_guessed_code_page_is_remarked_on():
    root, remarks = xml.parse(declared("UTF-8").encode("cp1252"), "x")
    assert root[0].text == "naïve"
    assert "Windows-1252" in remarks[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "declarations",
    [
        '<!ENTITY e0 "lol">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9)),
        '<!ENTITY e9 SYSTEM "{}">',
        '<!ENTITY % outer SYSTEM "{}"> %outer;',
        '<!ATTLIST a level CDATA "1">',
    ],
    ids=["bomb", "external", "parameter", "default attribute"],
)
def test_declarations_are_refused(declarations, encoding, tmp_path):
    (tmp_path / "other").write_text("text")
    text = f"<!DOCTYPE a [{declarations.format((tmp_path / 'other').as_uri())}]><a>&e9;</a>"
    with pytest.raises(ModelError, match="x, line 1: the DOCTYPE makes declarations"):
        xml.parse(text.encode(encoding), "x")


def test_a_dtd_is_not_loaded(tmp_path):
    dtd = tmp_path / "own.dtd"
    doctype = f'<!DOCTYPE a SYSTEM "{dtd.as_uri()}">\n'
    dtd.write_text("no parser could read this")
    assert xml.parse(f"{doctype}<a/>".encode(), "x")[0].sourceline == 2
    dtd.write_text('<!ENTITY e "text">')
    with pytest.raises(ModelError, match=r"line 2.*Entity 'e' not defined"):
        xml.parse(f'{doctype}<a b="&e;"/>'.encode(), "x")


def test_depth_past_libxml2s_limit():
    text = '<p:a xmlns:p="urn:p" p:b="1">' + "<p:a>" * 5000 + "end" + "</p:a>" * 5001
    root, _ = xml.parse(text.encode(), "x", to_edit=True)
    assert (root.tag, root.get("{urn:p}b")) == ("{urn:p}a", "1")
    assert text.encode() in xml.serialize(root)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"<a>\n<b>\n</a>", "line 3: this is not well-formed"),
        (b"<a>" * 5000, "line 1: this is not well-formed"),
        (b"<a>" * (MAX_NESTING + 1), "nested over"),
    ],
    ids=["mismatched", "deep and cut short", "too deep"],
)
def test_refusals(data, cause):
    with pytest.raises(ModelError, match=cause):
        xml.parse(data, "x")
