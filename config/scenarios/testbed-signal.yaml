# The testbed with a signal where `street` crosses `diagonal`, and one car under a joystick.
version: 1
extends: testbed

# A stop line lies where a lane begins, so both roads are cut in two before the crossing.
lanes:
  diagonal: {path: [{left_deg: 140, radius: 1.7}, {straight: 2.3}]}
  diagonal_on: {after: diagonal, path: [{straight: 9.1}]}
  slip_road: {after: diagonal_on}
  street: {path: [{left_deg: 90, radius: 2}, {straight: 2.5}]}
  street_on: {after: street, path: [{straight: 2.3}, {right_deg: 90, radius: 2}, {straight: 5.036}]}

routes:
  diagonal: [exit, works, top, diagonal, diagonal_on, slip_road, right_side, south_entry, ring_east]
  street: [exit, works, top, left_side, street, street_on, west_entry, ring_south, ring_east]

signals:
  crossing:
    groups: [[diagonal_on], [street_on]]
    phases:
      - {duration: 6, state: Gr}
      - {duration: 2, state: yr}
      - {duration: 1, state: rr}
      - {duration: 6, state: rG}
      - {duration: 2, state: ry}
      - {duration: 1, state: rr}

give_way:
  slip_road: [bottom, right_side]
  south_entry: [ring_south]

vehicles:
  car5: {human: true}
