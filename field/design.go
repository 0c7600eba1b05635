package field

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/infostruct/infostruct"
)

// Design is [infostruct.Design] with the Result's Validation and Test.
//
// Cross-validation repeats the selection in each fold, since picks that were chosen with a block in view would
// flatter it. The shrinkage is chosen with greedy picks; the error that is reported has exchanges too, unless the
// method is Greedy. Cross-validation may take half of a TimeLimit.
func (m *Model) Design(ctx context.Context, settings infostruct.Settings) (*infostruct.Result, error) {
	results, err := m.Sweep(ctx, settings, []infostruct.Limit{settings.Limit})
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// Sweep is [infostruct.Sweep] in the manner of Design. One shrinkage serves all the limits, so that their costs compare.
func (m *Model) Sweep(
	ctx context.Context, settings infostruct.Settings, limits []infostruct.Limit,
) ([]*infostruct.Result, error) {
	if reason := m.unscorable(settings.Team, settings.Against); reason != "" {
		p, err := m.unscoredProblem(ctx, reason)
		if err != nil {
			return nil, err
		}
		return infostruct.Sweep(ctx, p, settings, limits)
	}
	started, limited := time.Now(), ctx
	if settings.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, settings.TimeLimit/2*time.Duration(len(limits)))
		defer cancel()
	}
	best, err := m.crossValidate(limited, settings, limits)
	ranOut := errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil
	if err != nil && !ranOut {
		return nil, err
	}
	if settings.TimeLimit > 0 {
		settings.TimeLimit = max(1, settings.TimeLimit-time.Since(started)/time.Duration(max(1, len(limits))))
	}
	p := m.problemFor(block{}, best.shrinkage)
	results, err := infostruct.Sweep(ctx, p, settings, limits)
	if err != nil {
		return nil, err
	}
	for _, result := range results {
		if best.errors != nil {
			result.Validation = m.validation(best.errors[position(limits, result)], best.shrinkage)
		}
		if ranOut {
			result.Warnings = append(result.Warnings, fmt.Sprintf(
				"the time limit cut cross-validation short, so the shrinkage %v may not be the best", best.shrinkage))
		}
		// An interrupted search still returns its best set, and that is scored.
		if err := m.finish(context.WithoutCancel(ctx), result, p, best.shrinkage, settings); err != nil {
			return nil, err
		}
	}
	return results, nil
}

// crossValidate chooses the shrinkage, and finds the error under each limit. Beside an error it returns the best so far.
func (m *Model) crossValidate(
	ctx context.Context, settings infostruct.Settings, limits []infostruct.Limit,
) (tuning, error) {
	best := tuning{shrinkage: m.shrinkage}
	if m.folds == 0 {
		return best, nil
	}
	if seeksPrice(settings) {
		// The price depends on the shrinkage, so it needs a fair first guess.
		guess, err := m.referenceShrinkage(ctx)
		if err != nil {
			return best, err
		}
		best.shrinkage = guess
	}
	budgets, err := m.budgeted(ctx, settings, limits, best.shrinkage)
	if err != nil {
		return best, err
	}
	best, err = m.tune(ctx, m.selection(settings, infostruct.Greedy, budgets), settings.Progress)
	if seeksPrice(settings) {
		best.errors = nil // they belong to the price under another shrinkage
	}
	if err != nil || best.errors != nil && settings.Method == infostruct.Greedy {
		return best, err
	}
	budgets, err = m.budgeted(ctx, settings, limits, best.shrinkage)
	if err != nil {
		return best, err
	}
	final, err := m.validate(ctx, best.shrinkage, m.selection(settings, quick(settings.Method), budgets))
	if err == nil {
		best.errors = final
	}
	return best, err
}

// quick is the method that stands in for another in the folds, where a proof would take long and change little.
func quick(method infostruct.Method) infostruct.Method {
	if method == infostruct.Greedy {
		return method
	}
	return infostruct.Swap
}

func seeksPrice(settings infostruct.Settings) bool {
	return settings.Cheapest || settings.Target != nil || settings.TargetError != nil
}

// budgeted turns a search for the least price, or one without a limit, into one within a price. Under a target more
// shrinkage means more sensors, so the folds must be held to one budget if shrinkages are to be compared.
func (m *Model) budgeted(
	ctx context.Context, settings infostruct.Settings, limits []infostruct.Limit, shrinkage float64,
) ([]infostruct.Limit, error) {
	if !seeksPrice(settings) && !slices.Contains(limits, infostruct.Limit{}) {
		return limits, nil
	}
	trial := m.trial(settings, quick(settings.Method))
	trial.Cheapest, trial.Target, trial.TargetError = settings.Cheapest, settings.Target, settings.TargetError
	trial.Against = settings.Against
	results, err := infostruct.Sweep(ctx, m.problemFor(block{}, shrinkage), trial, limits)
	budgets := slices.Clone(limits)
	for _, result := range results {
		budget := result.Limit
		if seeksPrice(settings) {
			budget.Budget = &result.Price
		}
		budgets[position(limits, result)] = budget
	}
	return budgets, err
}

// position finds a result's limit. An empty one comes back as the price of Settings.Against.
func position(limits []infostruct.Limit, result *infostruct.Result) int {
	if i := slices.Index(limits, result.Limit); i >= 0 {
		return i
	}
	return slices.Index(limits, infostruct.Limit{})
}

// trial keeps the settings that say which sets are allowed.
func (m *Model) trial(settings infostruct.Settings, method infostruct.Method) infostruct.Settings {
	return infostruct.Settings{
		Team: settings.Team, Require: settings.Require, Forbid: settings.Forbid,
		Method: method, SkipBound: true, Threads: m.threads,
	}
}

// selection is the procedure that picks a set under each limit.
func (m *Model) selection(settings infostruct.Settings, method infostruct.Method, limits []infostruct.Limit) procedure {
	return func(ctx context.Context, p *infostruct.Problem) ([]*infostruct.Solution, error) {
		results, err := infostruct.Sweep(ctx, p, m.trial(settings, method), limits)
		solutions := make([]*infostruct.Solution, len(limits))
		for _, result := range results {
			solutions[position(limits, result)] = result.Solution
		}
		return solutions, err
	}
}

// finish adds the score on the test rows, those of the caller's own design, and warnings about the scores.
func (m *Model) finish(
	ctx context.Context, r *infostruct.Result, p *infostruct.Problem, shrinkage float64, settings infostruct.Settings,
) (err error) {
	r.Test, err = m.testScore(ctx, p, r.Solution)
	if err != nil {
		return err
	}
	r.Solution.Validation, r.Solution.Test = r.Validation, r.Test
	r.Warnings = append(r.Warnings, m.scoreWarnings(r.Solution)...)
	target := settings.TargetError
	if settings.Target != nil {
		target = new(p.Measure.Value(*settings.Target))
	}
	if target != nil && r.Validation != nil {
		r.Warnings = append(r.Warnings, targetWarnings(*target, r.Measure.Value, r.Validation.RMSE)...)
	}
	if r.Against == nil || r.Stop == infostruct.Interrupted {
		return nil
	}
	own, err := m.solveAt(ctx, p, tuning{shrinkage: shrinkage}, infostruct.SolveSettings{With: r.Against.Selected})
	if err == nil {
		r.Against.Validation, r.Against.Test = own.Validation, own.Test
	}
	return err
}

// targetWarnings says where the fitted error, to which a target applies, has bought too little or too much.
func targetWarnings(target, fitted, validated float64) []string {
	const overstated = 1.1 // a smaller difference seldom saves a sensor
	switch {
	case validated > target:
		return []string{fmt.Sprintf("the target of %.4g is met on the fitted rows, but under "+
			"cross-validation the error is %.4g; a sweep shows how many sensors meet it there", target, validated)}
	case fitted > overstated*validated:
		return []string{fmt.Sprintf("the target of %.4g applies to the fitted error, %.4g, but under cross-validation "+
			"the error is only %.4g; a sweep shows whether fewer sensors meet it there", target, fitted, validated)}
	}
	return nil
}
