package infostruct_test

import (
	"context"
	"fmt"
	"log"

	"github.com/infostruct/infostruct"
)

// counterexample is the paper's: two agents see x₁, and each could be given a sensor for x₂.
func counterexample() *infostruct.Problem {
	first, second, exact := infostruct.Rows([]float64{1, 0}), infostruct.Rows([]float64{0, 1}), infostruct.Scalar(0)
	return &infostruct.Problem{
		State: infostruct.State{Size: 2, Covariance: infostruct.Scalar(1)},
		Agents: []infostruct.Agent{
			{Name: "one", Decisions: 1, H: first, R: exact},
			{Name: "two", Decisions: 1, H: first, R: exact},
		},
		Cost: &infostruct.Cost{
			Q: infostruct.Rows([]float64{1, 1}, []float64{1, 1}),
			P: infostruct.Rows([]float64{1, -0.5}, []float64{-0.5, 1}),
		},
		Candidates: []infostruct.Candidate{
			{Name: "a", To: []string{"one"}, H: second, R: exact},
			{Name: "b", To: []string{"two"}, H: second, R: exact, Price: new(2.0)},
		},
	}
}

func ExampleSolve() {
	solution, err := infostruct.Solve(context.Background(), counterexample(), infostruct.SolveSettings{With: []string{"a"}})
	if err != nil {
		log.Fatal(err)
	}
	one := solution.Agents[0]
	decision, err := one.Decide([]float64{0.5, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("cost %.1f; on readings %v = 0.5, 1 the decision is %.1f\n", solution.Cost, one.Readings, decision)
	// Output: cost -2.5; on readings [one a] = 0.5, 1 the decision is [-2.0]
}

func ExampleDesign() {
	result, err := infostruct.Design(context.Background(), counterexample(), infostruct.Settings{Limit: infostruct.Budget(2)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("buy %v: from %.1f to %.1f, proven: %v\n", result.Selected, *result.Baseline, result.Cost, result.Optimal)
	// Output: buy [a]: from -2.0 to -2.5, proven: true
}

func ExampleSweep() {
	limits := []infostruct.Limit{infostruct.Budget(1), infostruct.Budget(3)}
	results, err := infostruct.Sweep(context.Background(), counterexample(), infostruct.Settings{}, limits)
	if err != nil {
		log.Fatal(err)
	}
	for _, result := range results {
		fmt.Printf("budget %v: %v costs %.1f\n", *result.Limit.Budget, result.Selected, result.Cost)
	}
	// Output:
	// budget 1: [a] costs -2.5
	// budget 3: [a b] costs -4.0
}

func ExampleModularity() {
	result, err := infostruct.Modularity(context.Background(), counterexample(), infostruct.ModularitySettings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("diminishing returns: %v; greedy is sure of %.0f %% of the gain\n", *result.Supermodular, 100**result.Guarantee)
	// Output: diminishing returns: false; greedy is sure of 39 % of the gain
}

func ExampleContest() {
	p := counterexample()
	p.Cost, p.Teams = nil, []infostruct.Team{{Name: "blue", Cost: p.Cost}, {Name: "red", Opposes: "blue"}}
	p.Candidates = append(p.Candidates,
		infostruct.Candidate{Name: "cut-a", By: "red", Cut: []string{"a"}},
		infostruct.Candidate{Name: "cut-b", By: "red", Cut: []string{"b"}})
	result, err := infostruct.Contest(context.Background(), p, infostruct.ContestSettings{
		Limits: map[string]infostruct.Limit{"blue": infostruct.Exactly(1), "red": infostruct.Exactly(1)},
	})
	if err != nil {
		log.Fatal(err)
	}
	equilibrium := result.Equilibria[0]
	fmt.Printf("blue expects %.2f, and buys each sensor with probability %.1f\n", equilibrium.Costs["blue"], equilibrium.Play["blue"][0].Probability)
	// Output: blue expects -2.25, and buys each sensor with probability 0.5
}

func ExamplePaperGame() {
	one := infostruct.Scalar(1)
	p, err := infostruct.PaperGame{
		State: infostruct.State{Covariance: one},
		Blue:  []infostruct.Agent{{Name: "u", Decisions: 1, H: one, R: one}},
		Red:   []infostruct.Agent{{Name: "v", Decisions: 1, H: one, R: one}},
		Q1:    one, P1: one, R1: infostruct.Scalar(0.5),
		Q2: one, P2: one, R2: infostruct.Scalar(0.5),
	}.Problem()
	if err != nil {
		log.Fatal(err)
	}
	solution, err := infostruct.Solve(context.Background(), p, infostruct.SolveSettings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("blue %.2f, red %.2f\n", solution.Costs["blue"], solution.Costs["red"])
	// Output: blue -0.16, red -0.16
}

func ExampleSimulate() {
	check, err := infostruct.Simulate(context.Background(), counterexample(), infostruct.SimulateSettings{With: []string{"a", "b"}, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("predicted %.1f, simulated %.1f ± %.2f\n", check.Predicted["team"], check.Costs["team"], check.StandardErrors["team"])
	// Output: predicted -4.0, simulated -4.0 ± 0.02
}

func ExampleStudy() {
	result, err := infostruct.Study(context.Background(), infostruct.StudySettings{Instances: 50, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("auto found %.0f %% of the optima\n", 100*result.Methods[infostruct.Auto].OptimalShare)
	// Output: auto found 100 % of the optima
}
