import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import parse_yaml
from cav_corridor_ros.inputs.yaml_writer import format_yaml


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1e3", 1000.0),
        ("-.5", -0.5),
        ("010", 10),
        ("1:30", "1:30"),
        ("no", "no"),
        ("TRUE", True),
        ("'1'", "1"),
    ],
)
def test_scalars_mean_what_they_look_like(written, value):
    assert repr(parse_yaml(f"1: {written}", "file")) == repr({"1": value})


def test_aliases_and_merges_work():
    assert parse_yaml("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}", "file")["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "file, line 3: the key 'a' is repeated"),
        ("a:\n\tb: 1", "line 2.*spaces, not tabs"),
        ("My track\na: 1", "title"),
        ("```yaml\na: 1\n```", "line 1.*remove the lines"),
        ("a: 1\n---\na: 2", "second document"),
        ("a: &a [*a]", "no complete &a"),
        ("a: !!python/name:os.getcwd ''", "tag"),
        ("a: [1, 2\nb: 3", "from line 1"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "file")


awkward_text = st.text(max_size=8) | st.sampled_from(
    ["1e3", "08", "nULL", ":a_0", "<<", "a\n b \n", "-", ".INF"]
)
documents = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**63) | st.floats(allow_nan=False) | awkward_text,
    lambda inner: st.lists(inner) | st.dictionaries(awkward_text, inner),
    max_leaves=10,
)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(documents)
def test_what_is_written_reads_back(document):
    assert parse_yaml(format_yaml({"key": document}), "file") == {"key": document}
