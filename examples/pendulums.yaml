# Two upright pendulums, joined by a weak spring, must be kept from falling. Nothing is installed yet,
# so a design needs at least a sensor and a motor. The camera is cheap and sees both, but two samples late.
#
#   infostruct design example:pendulums --budget 6 --save controller.mat
version: 1
dynamics:
  horizon: steady
  sample_time: 0.05   # seconds; A, B and process_noise are in continuous time

  # The state is the angle (rad) and rate of the short pendulum, then of the long one. The inputs are torques.
  A: [[ 0,    1, 0,    0],
      [15, -0.1, 5,    0],
      [ 0,    0, 0,    1],
      [ 2,    0, 8, -0.1]]
  B: [[0, 0], [2.5, 0], [0, 0], [0, 1]]
  process_noise: {diag: [0, 0.02, 0, 0.01]}

  # Two encoders, and the camera's two angles, which share the shake of its mount.
  C: [[1, 0, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0], [0, 0, 1, 0]]
  sensor_noise:
    [[1e-6,    0,    0,    0],
     [   0, 1e-6,    0,    0],
     [   0,    0, 4e-5, 3e-5],
     [   0,    0, 3e-5, 4e-5]]

  state_cost: {diag: [100, 1, 100, 1]}
  input_cost: 0.1

  controllers:
    - {name: computer}
  candidates:
    - {name: motor-short,   to: [computer], inputs: [1], price: 2}
    - {name: motor-long,    to: [computer], inputs: [2], price: 2}
    - {name: encoder-short, to: [computer], outputs: [1], price: 1.5}
    - {name: encoder-long,  to: [computer], outputs: [2], price: 1.5}
    - {name: camera,        to: [computer], outputs: [3, 4], delay: 2}
