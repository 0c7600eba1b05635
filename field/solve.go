package field

import (
	"context"
	"fmt"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// referencePicks is the size of the design for which Settle tunes, unless a quarter of the sites is less.
const referencePicks = 10

// Settle chooses the shrinkage of Problem, for work that has no one design to validate, such as a contest.
// Unless the options give it, that takes the cross-validation of a greedy design of ten sensors. Either way it adds
// a warning that the costs are those on the fitted rows. No other call may run at the same time.
func (m *Model) Settle(ctx context.Context) error {
	if m.history.Rows == 0 || slices.Contains(m.Warnings, unscored(m.shrinkage)) {
		return nil
	}
	shrinkage, err := m.referenceShrinkage(ctx)
	if err != nil {
		return err
	}
	m.Problem.State = m.problemFor(block{}, shrinkage).State
	m.shrinkage, m.isOpen = shrinkage, false
	m.Warnings = append(m.Warnings, unscored(shrinkage))
	return nil
}

func (m *Model) referenceShrinkage(ctx context.Context) (float64, error) {
	limit := infostruct.AtMost(max(1, min(referencePicks, len(m.sites)/4)))
	design := m.selection(infostruct.Settings{}, infostruct.Greedy, []infostruct.Limit{limit})
	best, err := m.tune(ctx, func(ctx context.Context, p *infostruct.Problem) ([]*infostruct.Solution, error) {
		p.Candidates, p.Groups, p.Rules, p.Waivers = p.Candidates[:m.candidates], nil, nil, nil
		return design(ctx, p)
	}, nil)
	return best.shrinkage, err
}

func unscored(shrinkage float64) string {
	return fmt.Sprintf("the costs are those on the fitted rows, at the shrinkage %v; new rows may do far worse", shrinkage)
}

// unscorable says why rows of readings cannot show the error of a team's choice or of a set, or is empty.
func (m *Model) unscorable(team string, with []string) string {
	if team == network.AttackerTeam {
		return "an attack"
	}
	if len(m.Problem.Candidates) > m.candidates {
		return "candidates that are not the field's own"
	}
	for _, c := range m.Problem.Candidates {
		if c.Jam != nil && slices.Contains(with, c.Name) {
			return "a jam"
		}
	}
	return ""
}

// unscoredProblem returns the problem for work that cannot be scored, for the given reason.
func (m *Model) unscoredProblem(ctx context.Context, reason string) (*infostruct.Problem, error) {
	if m.test.Rows > 0 {
		return nil, netmodel.Errorf("test", "test rows cannot score %s", reason)
	}
	shrinkage, err := m.referenceShrinkage(ctx)
	if err != nil {
		return nil, err
	}
	p := m.problemFor(block{}, shrinkage)
	caveat := fmt.Sprintf("rows of readings cannot score %s, so %s", reason, unscored(shrinkage))
	p.Caveats = append(slices.Clip(p.Caveats), caveat)
	return p, nil
}

// keeping is the procedure that buys a given set.
func (m *Model) keeping(with []string) procedure {
	return func(ctx context.Context, p *infostruct.Problem) ([]*infostruct.Solution, error) {
		solution, err := infostruct.Solve(ctx, p, infostruct.SolveSettings{With: with, Threads: m.threads})
		return []*infostruct.Solution{solution}, err
	}
}

// problemKeeping returns the problem whose shrinkage suits a given set, and a nil tuning if it cannot be scored.
func (m *Model) problemKeeping(ctx context.Context, with []string) (*infostruct.Problem, *tuning, error) {
	if reason := m.unscorable("", with); reason != "" {
		p, err := m.unscoredProblem(ctx, reason)
		return p, nil, err
	}
	best, err := m.tune(ctx, m.keeping(with), nil)
	if err != nil {
		return nil, nil, err
	}
	return m.problemFor(block{}, best.shrinkage), &best, nil
}

// Solve is [infostruct.Solve] at the shrinkage that suits the given set, with its Validation and Test.
func (m *Model) Solve(ctx context.Context, settings infostruct.SolveSettings) (*infostruct.Solution, error) {
	p, best, err := m.problemKeeping(ctx, settings.With)
	switch {
	case err != nil:
		return nil, err
	case best == nil:
		return infostruct.Solve(ctx, p, settings)
	}
	return m.solveAt(ctx, p, *best, settings)
}

// solveAt solves the problem that a tuning stands for, and scores the solution.
func (m *Model) solveAt(
	ctx context.Context, p *infostruct.Problem, at tuning, settings infostruct.SolveSettings,
) (*infostruct.Solution, error) {
	solution, err := infostruct.Solve(ctx, p, settings)
	if err == nil && at.errors == nil {
		at.errors, err = m.validate(ctx, at.shrinkage, m.keeping(settings.With))
	}
	if err != nil {
		return nil, err
	}
	if at.errors != nil {
		solution.Validation = m.validation(at.errors[0], at.shrinkage)
	}
	solution.Warnings = append(solution.Warnings, m.scoreWarnings(solution)...)
	solution.Test, err = m.testScore(ctx, p, solution)
	return solution, err
}

// scoreWarnings says what the scores of a solution leave out.
func (m *Model) scoreWarnings(solution *infostruct.Solution) []string {
	switch {
	case m.history.Rows == 0:
		return nil
	case m.folds == 0 && m.test.Rows == 0:
		return []string{unscored(m.shrinkage) + "; set folds to 5 to find out"}
	case m.kriging == nil:
		return nil
	}
	warning := "rows can score only the sites that they have readings of; the error at the others rests on the kernel"
	isScored := func(name string) bool { return m.index[name] < m.history.Cols } // true of a feed too
	unread := slices.DeleteFunc(slices.Clone(solution.With), isScored)
	if len(unread) > 0 {
		warning += fmt.Sprintf(", and cross-validation does without the sensor at %s", netmodel.Some(unread))
	}
	return []string{warning}
}

// Simulate is [infostruct.Simulate] on the problem that Solve would solve. It draws from the fitted Gaussian.
func (m *Model) Simulate(ctx context.Context, settings infostruct.SimulateSettings) (*infostruct.Simulation, error) {
	p, _, err := m.problemKeeping(ctx, settings.With)
	if err != nil {
		return nil, err
	}
	return infostruct.Simulate(ctx, p, settings)
}
