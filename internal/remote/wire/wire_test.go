package wire_test

import (
	"bytes"
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/remote/wire"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t testing.TB, path string) *infostruct.Problem {
	t.Helper()
	file, err := problemfile.Load(t.Context(), path, problemfile.Options{})
	must(t, err)
	return file.Problem
}

func grid(t testing.TB) *infostruct.Problem {
	return load(t, filepath.Join(testkit.Root(), "examples", "grid", "grid.m"))
}

type holder struct {
	M mat.Matrix `cbor:"-"`
}

func TestTaskKeepsEveryBit(t *testing.T) {
	task := wire.Task{Limit: 3, From: -1, To: math.MaxInt, Sets: [][]int{nil, {}, {1 << 30}}, Subtree: &search.Task{
		Subtree: search.Subtree{Set: []int{2}, Bound: math.Inf(-1)}, Best: []search.Scored{{Set: []int{1}, Cost: math.Nextafter(0.1, 1)}},
	}}
	got, err := wire.Decode[wire.Task](wire.Encode(task))
	if must(t, err); !reflect.DeepEqual(got, task) {
		t.Errorf("got %+v, want %+v", got, task)
	}
}

func TestMatricesOfEveryKind(t *testing.T) {
	full := dense.Of(2, 3, []float64{1, 2, 3, 4, 5, 6})
	inverse, err := linop.NewInverse(sparse.Diagonal([]float64{2, -4}))
	must(t, err)
	unsymmetric, err := linop.NewInverse(sparse.FromDense(dense.Of(2, 2, []float64{2, 1, 0, 3})))
	must(t, err)
	basis := linop.Multiply(inverse, linop.Scalar(3), full)
	for _, m := range []mat.Matrix{
		linop.Scalar(2), full, full.ColRange(1, 3), full.T(), sparse.FromDense(full), mat.NewDiagDense(2, []float64{1, 2}), mat.NewVecDense(2, []float64{1, 2}),
		inverse, unsymmetric, basis, basis.T(), linop.Add(inverse, linop.Scalar(1), inverse), &linop.Through{Rows: sparse.Identity(2, 5), Basis: basis},
	} {
		got, err := wire.Decode[holder](wire.Encode(holder{m}))
		if must(t, err); !mat.Equal(got.M, m) || linop.Implicit(got.M) != linop.Implicit(m) {
			t.Errorf("a %T arrived as another %T", m, got.M)
		}
	}
}

func TestGridKeepsOneBasis(t *testing.T) {
	data := wire.Encode(*grid(t))
	p, err := wire.Decode[infostruct.Problem](data)
	must(t, err)
	bases := map[*linop.Product]int{}
	for _, c := range p.Candidates {
		if through, ok := c.H.(*linop.Through); ok {
			bases[through.Basis]++
		}
	}
	for _, s := range p.Signals {
		if through, ok := s.H.(*linop.Through); ok {
			bases[through.Basis]++
		}
	}
	if len(bases) != 1 {
		t.Errorf("the signals go through %d bases, want 1", len(bases))
	}
	if !bytes.Equal(wire.Encode(p), data) || !bytes.Equal(wire.Encode(*grid(t)), data) {
		t.Error("equal problems have different bytes")
	}
}

func TestCompletionIsRecognisedOnArrival(t *testing.T) {
	weights := []float64{2, 3}
	q := linop.Multiply(sparse.Identity(2, -1), dense.Identity(2))
	sent := infostruct.Cost{Q: q, P: sparse.Diagonal(weights), S: linop.Completion(q, weights)}
	got, err := wire.Decode[infostruct.Cost](wire.Encode(sent))
	must(t, err)
	if !linop.Completes(got.S, got.Q, got.P) {
		t.Error("S no longer shares its Q")
	}
}

// fill sets all the data within v to something other than zero.
func fill(v reflect.Value) {
	switch {
	case v.Type() == reflect.TypeFor[mat.Matrix]():
		v.Set(reflect.ValueOf(linop.Scalar(2)))
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			fill(field)
		}
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fallthrough
	case v.Kind() == reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i))
		}
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() != reflect.Func && v.Kind() != reflect.Interface:
		v.Set(reflect.ValueOf(0xe9).Convert(v.Type())) // a number, or "é"
	}
}

func filled[T any]() (value T) {
	fill(reflect.ValueOf(&value).Elem())
	return value
}

func arrives[T any](t *testing.T, sent, want T) {
	t.Helper()
	got, err := wire.Decode[T](wire.Encode(sent))
	must(t, err)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// A field that is unexported or wrongly tagged would be lost in silence.
func TestEveryFieldArrives(t *testing.T) {
	problem := filled[infostruct.Problem]()
	problem.Nonlinear = func([]float64, []string) ([][]float64, []float64, error) { return nil, nil, nil }
	arrives(t, problem, filled[infostruct.Problem]())
	study := filled[infostruct.StudySettings]()
	study.Threads, study.TimeLimit = 0, 0 // the coordinator's own
	arrives(t, filled[infostruct.StudySettings](), study)
	arrives(t, filled[wire.Job](), filled[wire.Job]())
	arrives(t, filled[wire.Task](), filled[wire.Task]())
	arrives(t, filled[wire.Result](), filled[wire.Result]())
}

func TestRefusalKeepsItsKind(t *testing.T) {
	for _, kind := range []error{nil, infostruct.ErrNoEquilibrium, infostruct.ErrInfeasible, infostruct.ErrTooLarge} {
		sent := wire.Refused("why", &infostruct.InputError{Err: kind})
		got, err := wire.Decode[wire.Result](wire.Encode(sent))
		must(t, err)
		if got.Err().Error() != "why" || !errors.Is(errors.Unwrap(got.Err()), kind) {
			t.Errorf("%v arrived as %#v", kind, got.Err())
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	one, wide := sparse.Identity(1, 1), sparse.New(2, 3, nil)
	deep, doubling, wrapped := mat.Matrix(one), mat.Matrix(one), mat.Matrix(one)
	for i := range 100 {
		if deep = linop.Add(deep); i < 40 {
			doubling, wrapped = linop.Multiply(doubling, doubling), linop.Multiply(wrapped)
		}
	}
	of := func(m mat.Matrix) []byte { return wire.Encode(holder{m}) }
	for _, c := range []struct {
		data []byte
		want string
	}{
		{nil, "EOF"},
		{append(of(one), 0), "extraneous"},
		{[]byte{0x83, 0xa0, 0x9a, 0x7f, 0xff, 0xff, 0xff}, "EOF"}, // claims 2³¹ − 1 nodes
		{[]byte{0x83, 0xa0, 0x80, 0x81, 0}, "does not hold"},
		{wire.Encode(struct{}{}), "do not match"},
		{wire.Encode(wire.Task{}), "unknown field"},
		{of(&sparse.Matrix{Rows: 2, Cols: 1, Start: []int{0, 2, 1}, Index: []int{0}, Value: []float64{1}}), "its shape"},
		{of(linop.Scalar(math.NaN())), "NaN"},
		{of(&sparse.Matrix{Rows: 1, Cols: 1, Start: []int{0, 1}, Index: []int{1}, Value: []float64{1}}), "its shape"},
		{of(linop.Multiply(wide, wide)), "do not fit"},
		{of(linop.Add(wide, one)), "do not fit"},
		{of(linop.Multiply()), "do not fit"},
		{of(&linop.Inverse{A: wide}), "do not fit"},
		{of(&linop.Inverse{A: sparse.Identity(2, 0)}), "do not fit"},
		{of(deep), "too deep"},
		{of(doubling), "too large"},
		{of(wrapped), "too large"},
	} {
		if _, err := wire.Decode[holder](c.data); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("% .20x gave %v, want %q", c.data, err, c.want)
		}
	}
}

func TestProtocolFollowsTheLayout(t *testing.T) {
	seen := map[string]bool{}
	for _, v := range []any{struct{ A int }{}, struct{ B int }{}, struct{ A []int }{}, struct{ A, B int }{}} {
		seen[wire.Protocol(v)] = true
	}
	if len(seen) != 4 {
		t.Errorf("four layouts have %d fingerprints", len(seen))
	}
}

// FuzzProblem checks that whatever is decoded can be validated, and multiplied by, without a panic.
func FuzzProblem(f *testing.F) {
	inverse, err := linop.NewInverse(sparse.FromDense(dense.Of(2, 2, []float64{2, 1, 1, 3})))
	must(f, err)
	small := load(f, testkit.Case("counterexample.json"))
	f.Add(wire.Encode(*small))
	small.State.Covariance = linop.Add(inverse, linop.Scalar(1))
	small.Agents[0].H = &linop.Through{Rows: sparse.FromDense(dense.Of(1, 2, []float64{1, 0})), Basis: linop.Multiply(inverse, linop.Multiply(inverse).T())}
	f.Add(wire.Encode(*small))
	f.Add(wire.Encode(*load(f, testkit.Case("saboteur.json"))))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := wire.Decode[infostruct.Problem](data)
		if err != nil {
			return
		}
		if _, err := wire.Decode[infostruct.Problem](wire.Encode(p)); err != nil {
			t.Errorf("what was decoded cannot be sent again: %v", err)
		}
		if p.State.Size <= 100 {
			_, _ = infostruct.Solve(t.Context(), &p, infostruct.SolveSettings{Threads: 1})
		}
	})
}
