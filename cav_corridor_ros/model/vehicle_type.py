"""A vehicle's size and limits."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class VehicleType:
    """SI units. The defaults describe a passenger car."""

    name: str = "car"
    length: float = 4.5
    width: float = 1.8
    wheelbase: float = 2.7
    max_speed: float = 36.0
    min_speed: float = 0.0  # the motor stalls below this
    acceleration: float = 2.0
    deceleration: float = 3.0  # the most that a plan may use
    braking: float = 3.0  # the hardest it can brake, failed or not; at least `deceleration`
    lateral_acceleration: float = 3.0  # limits speed in bends
    speed_lag: float = 0.2  # s, time constant of its speed controller
    max_steering: float = 0.7  # rad
    steering_rate: float = 6.0  # rad/s
    standstill: float = 2.0  # gap to its leader at rest
    headway: float = 1.2  # s, further gap per unit of speed
    margin: float = 0.3  # how far it may be from where it should be, along or across the lane
    centre_in_bends: bool = False  # its swept ground keeps to the middle of a lane, not its rear axle

    @property
    def tail(self) -> float:
        """From the rear axle back to the rear bumper."""
        return (self.length - self.wheelbase) / 2

    @property
    def nose(self) -> float:
        """From the rear axle forward to the front bumper."""
        return self.length - self.tail
