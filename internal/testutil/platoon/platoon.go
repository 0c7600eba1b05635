// Package platoon writes the problem file of a platoon of any length, for benchmarks.
package platoon

import (
	"encoding/json"
	"fmt"
)

type object = map[string]any

// File returns a problem of vehicles that keep their gaps, sampled twice a second. Each sees its
// own position and speed at once, and the others' four steps late. The candidates are direct links,
// the shortest first. One between neighbours has no delay, and any other has one step.
func File(vehicles, horizon, links int) ([]byte, error) {
	if vehicles < 2 || vehicles > 200 || links < 0 || links > vehicles*(vehicles-1) {
		return nil, fmt.Errorf("a platoon has 2 to 200 vehicles, and at most one link from each to each other")
	}
	const dt, broadcast = 0.5, 4
	var a, b, q [][3]float64
	var noise []float64
	var names []string
	var controllers []object
	for i := range vehicles {
		position, speed, input := float64(2*i+1), float64(2*i+2), float64(i+1)
		a = append(a, [3]float64{position, position, 1}, [3]float64{position, speed, dt}, [3]float64{speed, speed, 1})
		b = append(b, [3]float64{position, input, dt * dt / 2}, [3]float64{speed, input, dt})
		q = append(q, [3]float64{position, position, 0.02}, [3]float64{speed, speed, 0.1})
		if ahead := position - 2; i > 0 {
			q = append(q, [3]float64{position, position, 1}, [3]float64{ahead, ahead, 1}, [3]float64{position, ahead, -1}, [3]float64{ahead, position, -1})
		}
		noise, names = append(noise, 0, 0.02+0.1/input), append(names, fmt.Sprintf("v%d", i+1))
		controllers = append(controllers, object{"name": names[i], "inputs": []int{i + 1}, "sees": []object{{"outputs": outputs(i)}}})
	}
	sparse := func(cols int, entries [][3]float64) object {
		return object{"shape": []int{2 * vehicles, cols}, "entries": entries}
	}
	return json.Marshal(object{"version": 1, "dynamics": object{
		"horizon": horizon, "A": sparse(2*vehicles, a), "B": sparse(vehicles, b), "initial": object{"covariance": 0.1},
		"process_noise": object{"diag": noise}, "sensor_noise": 0.01,
		"state_cost": sparse(2*vehicles, q), "terminal_cost": sparse(2*vehicles, q), "input_cost": 1,
		"controllers": controllers, "communication": []object{{"between": names, "delay": broadcast}},
		"candidates": candidates(names)[:links],
	}})
}

func outputs(vehicle int) []int { return []int{2*vehicle + 1, 2*vehicle + 2} }

func candidates(names []string) (links []object) {
	for apart := 1; apart < len(names); apart++ {
		for ahead := range len(names) - apart {
			for _, ends := range [][2]int{{ahead, ahead + apart}, {ahead + apart, ahead}} {
				from, to := ends[0], ends[1]
				links = append(links, object{"name": names[from] + "-" + names[to], "to": names[to : to+1], "outputs": outputs(from), "delay": min(apart-1, 1)})
			}
		}
	}
	return links
}
