import pytest
from hypothesis import given

from kali_io import Model, ModelError, Variable
from kali_io.formats.registry import format_named
from kali_io.limits import MAX_COUNTED
from kali_io.model.expression import Expr, Op, compare, const, evaluate, postorder, var
from kali_io.syntax.printing import rule_text
from kali_io.syntax.typed import parse_rule
from kali_io.transform.conditions import at_least, exactly
from kali_io.writing import render
from tests.io.models import INPUTS, rules, states


@given(rules)
def test_conditions_agree_with_evaluation_and_are_plain(rule):
    values = [(state, evaluate(rule, state)) for state in states(INPUTS)]
    for level in range(5):
        reaching, equal = at_least(rule, level, INPUTS), exactly(rule, level, INPUTS)
        for state, value in values:
            assert (evaluate(reaching, state), evaluate(equal, state)) == (value >= level, value == level)
        for node in (*postorder(reaching), *postorder(equal)):
            kinds = [operand.op for operand in node.operands]
            if node.op is Op.COMPARE:
                assert kinds == [Op.VAR, Op.CONST]
            elif node.operands:
                assert node.op in (Op.NOT, Op.AND, Op.OR)
                assert Op.CONST not in kinds


@pytest.mark.parametrize(
    ("text", "level", "expected"),
    [
        ("(A | B) | !(X == 1 & A)", 1, "(A | B) | !(X == 1 & A)"),
        ("A == 0 & 1 < Y", 1, "!A & Y > 1"),
        ("1 if A & !B else 2 if B else 0", 2, "B"),
        ("1 if A else 2 if B else 0", 2, "!A & B"),
        ("min(X, 3 - Y)", 2, "X >= 2 & !(Y >= 2)"),
    ],
)
def test_the_authors_structure_is_kept(text, level, expected):
    assert rule_text(at_least(parse_rule(text, INPUTS), level, INPUTS), INPUTS) == expected


def counting(size):
    inputs = [Variable(id=f"x{n}") for n in range(size)]
    rule = compare(Expr(Op.COUNT, tuple(var(v.id) for v in inputs)), ">", const(size // 2))
    return Model(variables=(*inputs, Variable(id="Out", rule=rule)))


@pytest.mark.parametrize("size", [100, MAX_COUNTED + 1])
def test_a_rule_too_long_to_spell_out_is_refused(size):
    with pytest.raises(ModelError, match=r"rule of Out.*limit"):
        render(counting(size), format_named("bnet"))
