# Wide-area damping on the built-in grid (infostruct example grid). Each of its six generators has a
# stabiliser that sees the generator's own speed. Which generator should hear which?
#
#   infostruct design example:damping -k 3 --method greedy --report damping.html
#
# The swing equations, linearised, in per unit on 100 MVA and at 50 Hz:
#
#   d(angle)/dt = speed        M d(speed)/dt = -K angle - 0.2 M speed + u - S load
#
# K and S come from the DC network with each generator behind a reactance of 0.3, once the buses are
# eliminated (Kron reduction). That reactance and the inertia constant of 5 s are on the generator's Pmax.
version: 1
dynamics:
  horizon: 20
  patterns: any      # every generator moves every other, so no sparse pattern is invariant
  sample_time: 0.1   # seconds

  # The state is the six angles (rad), then the six speeds (rad/s). The inputs are changes of power.
  A:
    [[     0,      0,      0,      0,      0,      0,    1,    0,    0,    0,    0,    0],
     [     0,      0,      0,      0,      0,      0,    0,    1,    0,    0,    0,    0],
     [     0,      0,      0,      0,      0,      0,    0,    0,    1,    0,    0,    0],
     [     0,      0,      0,      0,      0,      0,    0,    0,    0,    1,    0,    0],
     [     0,      0,      0,      0,      0,      0,    0,    0,    0,    0,    1,    0],
     [     0,      0,      0,      0,      0,      0,    0,    0,    0,    0,    0,    1],
     [-54.52,  25.54,   8.63,   6.54,   4.39,   9.42, -0.2,    0,    0,    0,    0,    0],
     [ 35.76, -65.91,  11.62,    6.6,   4.26,   7.67,    0, -0.2,    0,    0,    0,    0],
     [ 24.17,  23.23, -69.67,   9.64,    5.8,   6.83,    0,    0, -0.2,    0,    0,    0],
     [ 13.08,   9.43,   6.88, -57.39,  19.31,   8.69,    0,    0,    0, -0.2,    0,    0],
     [ 12.29,   8.51,    5.8,  27.03, -65.33,   11.7,    0,    0,    0,    0, -0.2,    0],
     [ 18.83,  10.96,   4.88,   8.69,   8.36, -51.72,    0,    0,    0,    0,    0, -0.2]]
  B:
    [[    0,     0,     0,     0,     0,     0],
     [    0,     0,     0,     0,     0,     0],
     [    0,     0,     0,     0,     0,     0],
     [    0,     0,     0,     0,     0,     0],
     [    0,     0,     0,     0,     0,     0],
     [    0,     0,     0,     0,     0,     0],
     [4.488,     0,     0,     0,     0,     0],
     [    0, 6.283,     0,     0,     0,     0],
     [    0,     0, 12.57,     0,     0,     0],
     [    0,     0,     0, 8.976,     0,     0],
     [    0,     0,     0,     0, 12.57,     0],
     [    0,     0,     0,     0,     0, 8.976]]
  C: {shape: [6, 12], entries: [[1, 7, 1], [2, 8, 1], [3, 9, 1], [4, 10, 1], [5, 11, 1], [6, 12, 1]]}

  # Each load is white noise, whose mean over a second has a deviation of 1 % of Pd.
  process_noise:
    [[0, 0, 0, 0, 0, 0,        0,        0,        0,        0,        0,        0],
     [0, 0, 0, 0, 0, 0,        0,        0,        0,        0,        0,        0],
     [0, 0, 0, 0, 0, 0,        0,        0,        0,        0,        0,        0],
     [0, 0, 0, 0, 0, 0,        0,        0,        0,        0,        0,        0],
     [0, 0, 0, 0, 0, 0,        0,        0,        0,        0,        0,        0],
     [0, 0, 0, 0, 0, 0,        0,        0,        0,        0,        0,        0],
     [0, 0, 0, 0, 0, 0, 0.003733, 0.004188, 0.006945, 0.003059, 0.003142, 0.005818],
     [0, 0, 0, 0, 0, 0, 0.004188, 0.004937, 0.008682, 0.003423, 0.003354, 0.005424],
     [0, 0, 0, 0, 0, 0, 0.006945, 0.008682, 0.016888, 0.005821, 0.005343, 0.006794],
     [0, 0, 0, 0, 0, 0, 0.003059, 0.003423, 0.005821, 0.002896, 0.003100, 0.005632],
     [0, 0, 0, 0, 0, 0, 0.003142, 0.003354, 0.005343, 0.003100, 0.003554, 0.007109],
     [0, 0, 0, 0, 0, 0, 0.005818, 0.005424, 0.006794, 0.005632, 0.007109, 0.020062]]
  sensor_noise: 0.0001

  # The squared difference in speed, summed over all pairs. A change of frequency that all share is free.
  state_cost: &swings
    [[0, 0, 0, 0, 0, 0,  0,  0,  0,  0,  0,  0],
     [0, 0, 0, 0, 0, 0,  0,  0,  0,  0,  0,  0],
     [0, 0, 0, 0, 0, 0,  0,  0,  0,  0,  0,  0],
     [0, 0, 0, 0, 0, 0,  0,  0,  0,  0,  0,  0],
     [0, 0, 0, 0, 0, 0,  0,  0,  0,  0,  0,  0],
     [0, 0, 0, 0, 0, 0,  0,  0,  0,  0,  0,  0],
     [0, 0, 0, 0, 0, 0,  5, -1, -1, -1, -1, -1],
     [0, 0, 0, 0, 0, 0, -1,  5, -1, -1, -1, -1],
     [0, 0, 0, 0, 0, 0, -1, -1,  5, -1, -1, -1],
     [0, 0, 0, 0, 0, 0, -1, -1, -1,  5, -1, -1],
     [0, 0, 0, 0, 0, 0, -1, -1, -1, -1,  5, -1],
     [0, 0, 0, 0, 0, 0, -1, -1, -1, -1, -1,  5]]
  terminal_cost: *swings
  input_cost: 20

  controllers:
    - {name: g11, inputs: [1], sees: [{outputs: [1]}]}
    - {name: g12, inputs: [2], sees: [{outputs: [2]}]}
    - {name: g23, inputs: [3], sees: [{outputs: [3]}]}
    - {name: g32, inputs: [4], sees: [{outputs: [4]}]}
    - {name: g33, inputs: [5], sees: [{outputs: [5]}]}
    - {name: g42, inputs: [6], sees: [{outputs: [6]}]}

  # A link brings another generator's speed, one sample late.
  candidates:
    - {name: g11-hears-g12, to: [g11], outputs: [2], delay: 1}
    - {name: g11-hears-g23, to: [g11], outputs: [3], delay: 1}
    - {name: g11-hears-g32, to: [g11], outputs: [4], delay: 1}
    - {name: g11-hears-g33, to: [g11], outputs: [5], delay: 1}
    - {name: g11-hears-g42, to: [g11], outputs: [6], delay: 1}
    - {name: g12-hears-g11, to: [g12], outputs: [1], delay: 1}
    - {name: g12-hears-g23, to: [g12], outputs: [3], delay: 1}
    - {name: g12-hears-g32, to: [g12], outputs: [4], delay: 1}
    - {name: g12-hears-g33, to: [g12], outputs: [5], delay: 1}
    - {name: g12-hears-g42, to: [g12], outputs: [6], delay: 1}
    - {name: g23-hears-g11, to: [g23], outputs: [1], delay: 1}
    - {name: g23-hears-g12, to: [g23], outputs: [2], delay: 1}
    - {name: g23-hears-g32, to: [g23], outputs: [4], delay: 1}
    - {name: g23-hears-g33, to: [g23], outputs: [5], delay: 1}
    - {name: g23-hears-g42, to: [g23], outputs: [6], delay: 1}
    - {name: g32-hears-g11, to: [g32], outputs: [1], delay: 1}
    - {name: g32-hears-g12, to: [g32], outputs: [2], delay: 1}
    - {name: g32-hears-g23, to: [g32], outputs: [3], delay: 1}
    - {name: g32-hears-g33, to: [g32], outputs: [5], delay: 1}
    - {name: g32-hears-g42, to: [g32], outputs: [6], delay: 1}
    - {name: g33-hears-g11, to: [g33], outputs: [1], delay: 1}
    - {name: g33-hears-g12, to: [g33], outputs: [2], delay: 1}
    - {name: g33-hears-g23, to: [g33], outputs: [3], delay: 1}
    - {name: g33-hears-g32, to: [g33], outputs: [4], delay: 1}
    - {name: g33-hears-g42, to: [g33], outputs: [6], delay: 1}
    - {name: g42-hears-g11, to: [g42], outputs: [1], delay: 1}
    - {name: g42-hears-g12, to: [g42], outputs: [2], delay: 1}
    - {name: g42-hears-g23, to: [g42], outputs: [3], delay: 1}
    - {name: g42-hears-g32, to: [g42], outputs: [4], delay: 1}
    - {name: g42-hears-g33, to: [g42], outputs: [5], delay: 1}
