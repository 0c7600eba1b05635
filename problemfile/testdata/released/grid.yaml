grid: {case: ../../../examples/grid/grid.m, goal: estimate, areas: 2, installed: [11], attacker: jam}
