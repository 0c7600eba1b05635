package dynamics_test

import (
	"context"
	"fmt"
	"log"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
)

// Two coupled plants hear of each other a step late. Which way is a faster link worth more?
func Example() {
	one := infostruct.Scalar(1)
	system := &dynamics.System{
		Horizon: 5, A: infostruct.Rows([]float64{0.9, 0.3}, []float64{0.2, 1.1}), B: one,
		Initial: dynamics.Initial{Covariance: one}, ProcessNoise: one, SensorNoise: infostruct.Scalar(0.1),
		StateCost: one, InputCost: infostruct.Scalar(0.5), TerminalCost: one,
		Controllers: []dynamics.Controller{
			{Name: "c1", Inputs: []int{1}, Sees: []dynamics.View{{Outputs: []int{1}}}},
			{Name: "c2", Inputs: []int{2}, Sees: []dynamics.View{{Outputs: []int{2}}}},
		},
		Communication: []dynamics.Channel{{Between: []string{"c1", "c2"}, Delay: 1}},
		Candidates: []dynamics.Candidate{
			{Name: "fast-2-1", To: []string{"c1"}, Outputs: []int{2}},
			{Name: "fast-1-2", To: []string{"c2"}, Outputs: []int{1}},
		},
	}
	ctx := context.Background()
	model, err := dynamics.Build(ctx, system, 0)
	if err != nil {
		log.Fatal(err)
	}
	result, err := model.Design(ctx, infostruct.Settings{Limit: infostruct.Exactly(1)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.3f to %.3f; centralised %.3f\n", result.Selected, *result.Baseline, result.Cost, *model.References().Centralised)
	agent := result.Solution.Agents[3]
	fmt.Println(agent.Name, "reads", agent.Readings)
	// Output:
	// [fast-2-1]: 17.692 to 17.200; centralised 16.941
	// c2@1 reads [y1@0 y2@0 y2@1]
}
