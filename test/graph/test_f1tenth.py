import pytest
import yaml

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.f1tenth import for_any_namespace

PARAMETERS = """
/**: {ros__parameters: {port: here}}
joy_teleop: {ros__parameters: {autonomous: {deadman_buttons: [5]}}}
vesc_to_odom_node: {ros__parameters: {wheelbase: .25}}
"""


@pytest.mark.graph
def test_a_node_in_a_namespace_keeps_its_dead_man_button(tmp_path, probe):
    import rclpy

    def buttons(file):
        node = rclpy.create_node(
            "joy_teleop",
            namespace="car1",
            context=probe.node.context,
            cli_args=["--ros-args", "--params-file", str(file)],
            automatically_declare_parameters_from_overrides=True,
        )
        found = node.get_parameter_or("autonomous.deadman_buttons").value
        node.destroy_node()
        return found

    stock, ours = tmp_path / "stock.yaml", tmp_path / "ours.yaml"
    stock.write_text(PARAMETERS)
    ours.write_text(for_any_namespace(stock))
    assert buttons(stock) is None
    assert list(buttons(ours)) == [5]


@pytest.mark.parametrize(("given", "used"), [(".25", 0.33), (".324", 0.324)])
def test_only_the_stock_wheelbase_is_corrected(tmp_path, given, used):
    (tmp_path / "vesc.yaml").write_text(PARAMETERS.replace(".25", given))
    nodes = yaml.safe_load(for_any_namespace(tmp_path / "vesc.yaml"))
    assert nodes["/**/vesc_to_odom_node"]["ros__parameters"]["wheelbase"] == used
    assert "/**" in nodes


@pytest.mark.parametrize("text", ["", "a: [", "a: 1"])
def test_a_file_of_something_else_is_named(tmp_path, text):
    (tmp_path / "mux.yaml").write_text(text)
    with pytest.raises(InputError, match=r"mux\.yaml"):
        for_any_namespace(tmp_path / "mux.yaml")
