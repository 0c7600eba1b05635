roads: {network: ../../../examples/roads/town_net.tntp, areas: 2, sensor_price: 3}
