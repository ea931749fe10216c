"""SBML documents for tests, and libSBML's opinion of them."""

import libsbml
from lxml import etree

from kali_io.formats.registry import format_named
from kali_io.writing import render

SBML = format_named("sbml")
QUAL = "{http://www.sbml.org/sbml/level3/version1/qual/version1}"


def level(species, comparison="eq", number=1):
    return f'<apply><{comparison}/><ci> {species} </ci><cn type="integer"> {number} </cn></apply>'


def apply(operator, *operands):
    return f"<apply><{operator}/>{''.join(operands)}</apply>"


def term(math, result=1):
    return (
        f'<qual:functionTerm qual:resultLevel="{result}">'
        f'<math xmlns="http://www.w3.org/1998/Math/MathML">{math}</math></qual:functionTerm>'
    )


def notes(text):
    return f'<notes><body xmlns="http://www.w3.org/1999/xhtml"><p>{text}</p></body></notes>'


def document(math=None, *, terms=None, more_transitions=""):
    """Inputs A (Boolean) and X (three levels) regulate B. It has one of all that must be kept."""
    terms = terms or '<qual:defaultTerm qual:resultLevel="0"/>' + term(
        math or apply("and", level("A"), apply("not", level("X", "geq", 2)))
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<!-- a comment above the root -->
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1" qual:required="true"
 xmlns:qual="http://www.sbml.org/sbml/level3/version1/qual/version1" layout:required="false"
 xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1">
<model id="toy" name="A toy">{notes("About <b>β-catenin</b> &amp; co.")}
<annotation><lab:book xmlns:lab="urn:example:lab" page="7">model secret</lab:book></annotation>
<listOfCompartments><compartment id="cell" constant="true"/></listOfCompartments>
<layout:listOfLayouts><layout:layout layout:id="drawing">
<layout:dimensions layout:width="400" layout:height="300"/><layout:listOfAdditionalGraphicalObjects>
<layout:generalGlyph layout:id="g" layout:reference="X"><layout:boundingBox>
<layout:position layout:x="10" layout:y="20"/><layout:dimensions layout:width="80" layout:height="33"/>
</layout:boundingBox></layout:generalGlyph>
</layout:listOfAdditionalGraphicalObjects></layout:layout></layout:listOfLayouts>
<qual:listOfQualitativeSpecies>
<qual:qualitativeSpecies metaid="mA" qual:id="A" qual:name="Alpha" qual:compartment="cell"
 qual:constant="true" qual:maxLevel="1" qual:initialLevel="1">{notes("First line<br/>second line")}
<annotation><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
 xmlns:bqbiol="http://biomodels.net/biology-qualifiers/"><rdf:Description rdf:about="#mA"><bqbiol:is><rdf:Bag>
<rdf:li rdf:resource="urn:miriam:uniprot:P04637"/></rdf:Bag></bqbiol:is></rdf:Description></rdf:RDF>
</annotation></qual:qualitativeSpecies>
<qual:qualitativeSpecies qual:id="X" qual:name="Ex" qual:compartment="cell" qual:constant="true"
 qual:maxLevel="2"><annotation><lab:tube xmlns:lab="urn:example:lab">species secret</lab:tube></annotation>
</qual:qualitativeSpecies>
<!-- a comment among the species -->
<qual:qualitativeSpecies qual:id="B" qual:compartment="cell" qual:constant="false" qual:maxLevel="1"/>
</qual:listOfQualitativeSpecies>
<qual:listOfTransitions><qual:transition qual:id="rule_of_B">{notes("transition secret")}
<qual:listOfInputs>
<qual:input qual:id="in_A" qual:qualitativeSpecies="A" qual:transitionEffect="none" qual:sign="positive"
 >{notes("input secret")}</qual:input>
<qual:input qual:id="in_X" qual:qualitativeSpecies="X" qual:transitionEffect="none" qual:thresholdLevel="2"/>
</qual:listOfInputs>
<qual:listOfOutputs><qual:output qual:qualitativeSpecies="B" qual:transitionEffect="assignmentLevel"/>
</qual:listOfOutputs>
<qual:listOfFunctionTerms>{terms}</qual:listOfFunctionTerms>
</qual:transition>{more_transitions}</qual:listOfTransitions></model></sbml>
"""


def written(model, **options):
    return render(model, SBML, **options)


def canonical(data):
    """A document without its indentation."""
    data = data.encode() if isinstance(data, str) else data
    return etree.canonicalize(etree.fromstring(data).getroottree(), with_comments=True, strip_text=True)


def libsbml_errors(data, *, in_full=True):
    parsed = libsbml.readSBMLFromString(data.decode())
    if in_full:
        parsed.checkConsistency()
    errors = map(parsed.getError, range(parsed.getNumErrors()))
    return {error.getErrorId() for error in errors if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR}


def assert_safe_form(data):
    root = etree.fromstring(data)
    assert root.nsmap["qual"] == QUAL[1:-1]
    assert all(species.get(QUAL + "maxLevel") for species in root.iter(QUAL + "qualitativeSpecies"))
    for transition in root.iter(QUAL + "transition"):
        (output,) = transition.iter(QUAL + "output")
        assert output.get(QUAL + "outputLevel") is None
        listed = [one.get(QUAL + "qualitativeSpecies") for one in transition.iter(QUAL + "input")]
        assert sorted(listed) == sorted({name.text for name in transition.iter("{*}ci")})
        levels = [one.get(QUAL + "resultLevel") for one in transition.iter(QUAL + "functionTerm")]
        assert len(set(levels)) == len(levels)
        assert not levels or transition.find(f".//{QUAL}defaultTerm").get(QUAL + "resultLevel") == "0"
        for element in transition.iter("{*}apply"):
            head, *operands = (etree.QName(child).localname for child in element)
            assert set(operands) == {"apply"} if head in ("and", "or") else operands == ["ci", "cn"]
            assert head in ("and", "or", "eq", "geq", "leq")
