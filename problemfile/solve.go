package problemfile

import (
	"context"

	"github.com/infostruct/infostruct"
)

// solver answers for one file. A model that must do more than the library does with its Problem
// sets File.solver in its attach method, and may embed static for the calls that it leaves alone.
type solver interface {
	Solve(context.Context, infostruct.SolveSettings) (*infostruct.Solution, error)
	Design(context.Context, infostruct.Settings) (*infostruct.Result, error)
	Sweep(context.Context, infostruct.Settings, []infostruct.Limit) ([]*infostruct.Result, error)
	Simulate(context.Context, infostruct.SimulateSettings) (*infostruct.Simulation, error)
}

// Solve is [infostruct.Solve] as the file's model needs it: a dynamic model, for one, gives gains on its
// real outputs. A family's name stands for its members, and errors have their place, as from Locate.
func (f *File) Solve(ctx context.Context, settings infostruct.SolveSettings) (*infostruct.Solution, error) {
	settings.With = f.families.members(settings.With)
	solution, err := f.answers().Solve(ctx, settings)
	return solution, f.Locate(err)
}

// Design is [infostruct.Design] in the manner of [File.Solve].
func (f *File) Design(ctx context.Context, settings infostruct.Settings) (*infostruct.Result, error) {
	result, err := f.answers().Design(ctx, f.withMembers(settings))
	return result, f.Locate(err)
}

// Sweep is [infostruct.Sweep] in the manner of [File.Solve].
func (f *File) Sweep(
	ctx context.Context, settings infostruct.Settings, limits []infostruct.Limit,
) ([]*infostruct.Result, error) {
	results, err := f.answers().Sweep(ctx, f.withMembers(settings), limits)
	return results, f.Locate(err)
}

// Simulate is [infostruct.Simulate] in the manner of [File.Solve].
func (f *File) Simulate(ctx context.Context, settings infostruct.SimulateSettings) (*infostruct.Simulation, error) {
	settings.With = f.families.members(settings.With)
	simulation, err := f.answers().Simulate(ctx, settings)
	return simulation, f.Locate(err)
}

// Contest is [infostruct.Contest] in the manner of [File.Solve]. It calls Settle.
func (f *File) Contest(ctx context.Context, settings infostruct.ContestSettings) (*infostruct.ContestResult, error) {
	if err := f.Settle(ctx); err != nil {
		return nil, err
	}
	settings.Require = f.families.members(settings.Require)
	settings.Forbid = f.families.members(settings.Forbid)
	result, err := infostruct.Contest(ctx, f.Problem, settings)
	return result, f.Locate(err)
}

// Settle makes Problem fit to be used as it stands, as in an export, or says why it cannot be.
// It may change Problem and add Warnings, so no other call may run at the same time.
func (f *File) Settle(ctx context.Context) error {
	if f.settle == nil {
		return nil
	}
	if err := f.settle(ctx); err != nil {
		return f.Locate(err)
	}
	f.settle = nil
	return nil
}

func (f *File) withMembers(settings infostruct.Settings) infostruct.Settings {
	settings.Against = f.families.members(settings.Against)
	settings.Require = f.families.members(settings.Require)
	settings.Forbid = f.families.members(settings.Forbid)
	return settings
}

func (f *File) answers() solver {
	if f.solver != nil {
		return f.solver
	}
	return static{f.Problem}
}

// static is the solver of a problem that stands for itself.
type static struct{ problem *infostruct.Problem }

func (s static) Solve(ctx context.Context, settings infostruct.SolveSettings) (*infostruct.Solution, error) {
	return infostruct.Solve(ctx, s.problem, settings)
}

func (s static) Design(ctx context.Context, settings infostruct.Settings) (*infostruct.Result, error) {
	return infostruct.Design(ctx, s.problem, settings)
}

func (s static) Sweep(
	ctx context.Context, settings infostruct.Settings, limits []infostruct.Limit,
) ([]*infostruct.Result, error) {
	return infostruct.Sweep(ctx, s.problem, settings, limits)
}

func (s static) Simulate(ctx context.Context, settings infostruct.SimulateSettings) (*infostruct.Simulation, error) {
	return infostruct.Simulate(ctx, s.problem, settings)
}
