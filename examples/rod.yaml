# A Kalman filter alone: where should thermometers go on a rod of eight segments?
# The rod is insulated, so with no thermometer its mean temperature drifts without bound.
#
#   infostruct design example:rod -k 2 --save filter.mat
version: 1
dynamics:
  horizon: steady
  goal: estimate
  sample_time: 0.5   # minutes; A and process_noise are in continuous time

  # Heat flows between neighbours. The state is each segment's temperature (K), and so are the outputs.
  A: [[-1,  1,  0,  0,  0,  0,  0,  0],
      [ 1, -2,  1,  0,  0,  0,  0,  0],
      [ 0,  1, -2,  1,  0,  0,  0,  0],
      [ 0,  0,  1, -2,  1,  0,  0,  0],
      [ 0,  0,  0,  1, -2,  1,  0,  0],
      [ 0,  0,  0,  0,  1, -2,  1,  0],
      [ 0,  0,  0,  0,  0,  1, -2,  1],
      [ 0,  0,  0,  0,  0,  0,  1, -1]]
  process_noise: {diag: [0.1, 0.1, 1, 0.1, 0.1, 0.1, 0.1, 0.4]}   # a burner at 3, and a draught at 8
  sensor_noise: 0.04
  state_cost: 0.125   # the mean squared error over the segments

  controllers:
    - {name: filter}
  candidates:
    - {name: t1, to: [filter], outputs: [1]}
    - {name: t2, to: [filter], outputs: [2]}
    - {name: t3, to: [filter], outputs: [3]}
    - {name: t4, to: [filter], outputs: [4]}
    - {name: t5, to: [filter], outputs: [5]}
    - {name: t6, to: [filter], outputs: [6]}
    - {name: t7, to: [filter], outputs: [7]}
    - {name: t8, to: [filter], outputs: [8]}
