# The traffic study's corridor at high demand.
version: 1
extends: study-medium

flows:
  corridor: {per_hour: 500}
  highway: {per_hour: 800}
  roundabout: {per_hour: 700}
  southbound: {per_hour: 400}
  northbound: {per_hour: 400}
