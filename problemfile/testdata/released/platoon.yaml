# A platoon of four vehicles, sampled once a second. Each measures its own position and speed,
# and hears the others through a slow broadcast. Which direct radio links are worth their price?
#
#   infostruct solve example:platoon
#   infostruct design example:platoon -k 3 --report platoon.html
version: 1
dynamics:
  horizon: 15

  # The state is each vehicle's position (m) and speed (m/s), less those of the plan, leader first.
  # The inputs are accelerations (m/s²). The outputs are the states.
  A: [[1, 1, 0, 0, 0, 0, 0, 0],
      [0, 1, 0, 0, 0, 0, 0, 0],
      [0, 0, 1, 1, 0, 0, 0, 0],
      [0, 0, 0, 1, 0, 0, 0, 0],
      [0, 0, 0, 0, 1, 1, 0, 0],
      [0, 0, 0, 0, 0, 1, 0, 0],
      [0, 0, 0, 0, 0, 0, 1, 1],
      [0, 0, 0, 0, 0, 0, 0, 1]]
  B: [[0.5, 0, 0, 0], [1, 0, 0, 0],
      [0, 0.5, 0, 0], [0, 1, 0, 0],
      [0, 0, 0.5, 0], [0, 0, 1, 0],
      [0, 0, 0, 0.5], [0, 0, 0, 1]]
  initial:
    mean: [2, 0, 0, 0, -1, 0, 0, 0]
    covariance: 0.1
  process_noise: {diag: [0, 0.4, 0, 0.1, 0, 0.05, 0, 0.05]}   # the leader meets the gusts and the traffic
  sensor_noise: 0.01

  # The squared errors of the three gaps, and a little for each speed and the leader's position.
  state_cost: &weights
    [[1.02, 0,  -1, 0,    0, 0,    0, 0],
     [0, 0.1,    0, 0,    0, 0,    0, 0],
     [-1, 0,     2, 0,   -1, 0,    0, 0],
     [0, 0,      0, 0.1,  0, 0,    0, 0],
     [0, 0,     -1, 0,    2, 0,   -1, 0],
     [0, 0,      0, 0,    0, 0.1,  0, 0],
     [0, 0,      0, 0,   -1, 0,    1, 0],
     [0, 0,      0, 0,    0, 0,    0, 0.1]]
  terminal_cost: *weights
  input_cost: {diag: [8, 1, 1, 1]}   # the leader is a laden lorry

  controllers:
    - {name: leader, inputs: [1], sees: [{outputs: [1, 2]}]}
    - {name: second, inputs: [2], sees: [{outputs: [3, 4]}]}
    - {name: third,  inputs: [3], sees: [{outputs: [5, 6]}]}
    - {name: last,   inputs: [4], sees: [{outputs: [7, 8]}]}
  communication:
    - {between: [leader, second, third, last], delay: 3}

  # With leader-second and second-third, the third vehicle could read the leader's state from
  # the way the second drives. Such a pair is admitted only together with leader-third.
  candidates:
    - {name: leader-second, to: [second], outputs: [1, 2]}
    - {name: second-third,  to: [third],  outputs: [3, 4]}
    - {name: third-last,    to: [last],   outputs: [5, 6]}
    - {name: second-leader, to: [leader], outputs: [3, 4]}
    - {name: third-second,  to: [second], outputs: [5, 6]}
    - {name: last-third,    to: [third],  outputs: [7, 8]}
    - {name: leader-third,  to: [third],  outputs: [1, 2], delay: 1, price: 2}
    - {name: second-last,   to: [last],   outputs: [3, 4], delay: 1, price: 2}
    - {name: third-leader,  to: [leader], outputs: [5, 6], delay: 1, price: 2}
    - {name: last-second,   to: [second], outputs: [7, 8], delay: 1, price: 2}
    - {name: last-leader,   to: [leader], outputs: [7, 8], delay: 1, price: 3}
    - {name: leader-last,   to: [last],   outputs: [1, 2], delay: 1, price: 3}
