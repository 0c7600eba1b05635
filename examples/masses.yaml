# Four masses on springs between two walls. Each has a controller that sees only its own position,
# which is no invariant pattern. How much do links between neighbours help, and how much could they?
#
#   infostruct solve example:masses
#   infostruct design example:masses -k 2
version: 1
dynamics:
  horizon: 12
  patterns: any
  sample_time: 0.5   # A, B and process_noise are in continuous time

  # The state is the four positions, then the four speeds. The inputs are forces.
  A: [[ 0,  0,  0,  0,    1,    0,    0,    0],
      [ 0,  0,  0,  0,    0,    1,    0,    0],
      [ 0,  0,  0,  0,    0,    0,    1,    0],
      [ 0,  0,  0,  0,    0,    0,    0,    1],
      [-2,  1,  0,  0, -0.2,    0,    0,    0],
      [ 1, -2,  1,  0,    0, -0.2,    0,    0],
      [ 0,  1, -2,  1,    0,    0, -0.2,    0],
      [ 0,  0,  1, -2,    0,    0,    0, -0.2]]
  B: {shape: [8, 4], entries: [[5, 1, 1], [6, 2, 1], [7, 3, 1], [8, 4, 1]]}
  C: {shape: [4, 8], entries: [[1, 1, 1], [2, 2, 1], [3, 3, 1], [4, 4, 1]]}
  initial: {covariance: 0.1}
  process_noise: {diag: [0, 0, 0, 0, 1, 0.1, 0.1, 0.3]}   # the first mass is shaken most
  sensor_noise: 0.01
  state_cost: 1
  terminal_cost: 1
  input_cost: 1

  controllers:
    - {name: m1, inputs: [1], sees: [{outputs: [1]}]}
    - {name: m2, inputs: [2], sees: [{outputs: [2]}]}
    - {name: m3, inputs: [3], sees: [{outputs: [3]}]}
    - {name: m4, inputs: [4], sees: [{outputs: [4]}]}
  candidates:
    - {name: m1-hears-m2, to: [m1], outputs: [2]}
    - {name: m2-hears-m1, to: [m2], outputs: [1]}
    - {name: m2-hears-m3, to: [m2], outputs: [3]}
    - {name: m3-hears-m2, to: [m3], outputs: [2]}
    - {name: m3-hears-m4, to: [m3], outputs: [4]}
    - {name: m4-hears-m3, to: [m4], outputs: [3]}
