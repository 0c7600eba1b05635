package problemfile

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func written(t testing.TB, p *infostruct.Problem, format Format) string {
	t.Helper()
	var out strings.Builder
	if err := Write(&out, p, format); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestRoundTripOfReferenceCases(t *testing.T) {
	validate := schemaValidator(t)
	problems := []*infostruct.Problem{everyField()}
	for _, path := range referenceCases(t) {
		text := string(contents(t, path))
		if !slices.ContainsFunc(models, func(m Model) bool { return strings.Contains(text, strconv.Quote(m.Key)) }) {
			problems = append(problems, mustLoad(t, path, Options{}).Problem)
		}
	}
	for _, format := range []Format{JSON, YAML} {
		for _, p := range problems {
			testkit.Equal(t, mustRead(t, written(t, p, format)).Problem, p)
		}
		if err := validate([]byte(written(t, everyField(), format))); err != nil {
			t.Error(err)
		}
	}
}

func TestRoundTripOfAnyNumberAndName(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		row := rapid.SliceOfN(rapid.Float64(), 1, 20).Draw(r, "row")
		name := rapid.String().Draw(r, "name") + rapid.SampledFrom([]string{"no", "\u0085", "\uFEFF", "\U000E0001", `\"`, " #"}).Draw(r, "end")
		name = suggest.Normal(name)
		p := &infostruct.Problem{Candidates: []infostruct.Candidate{
			{Name: name, To: []string{name}, H: infostruct.Rows(row, row), R: infostruct.Diagonal(row...), Price: &row[0]},
		}}
		for _, format := range []Format{JSON, YAML} {
			text := written(t, p, format)
			testkit.Equal(t, mustRead(t, text).Problem, p)
			testkit.Equal(t, written(t, mustRead(t, text).Problem, format), text) // this tells -0 from 0
		}
	})
}

func randomDense(random *rand.Rand, rows, cols int) dense.Matrix {
	m := dense.New(rows, cols)
	for i := range m.Data {
		m.Data[i] = random.NormFloat64()
	}
	return m
}

func TestImplicitMatricesAreWrittenOut(t *testing.T) {
	const n = 12
	random := rand.New(rand.NewPCG(1, 2))
	a, b := randomDense(random, n, n), randomDense(random, n, n)
	bases := []*linop.Product{linop.Multiply(a, b), linop.Multiply(b)}
	p := &infostruct.Problem{Cost: &infostruct.Cost{Q: bases[0], S: linop.Multiply(b.T(), a.T(), a, b)}}
	for i := range 400 {
		rows := sparse.New(1+i%3, n, []sparse.Entry{{Row: i % 3, Col: i % n, Value: float64(i)}, {Col: 1, Value: 2}})
		p.Candidates = append(p.Candidates, infostruct.Candidate{H: &linop.Through{Rows: rows, Basis: bases[i/350]}})
	}
	got := mustRead(t, written(t, p, JSON)).Problem
	same := func(got, want mat.Matrix) {
		if !mat.EqualApprox(got, want, 1e-11) {
			t.Fatalf("got\n%v\nwant\n%v", mat.Formatted(got), mat.Formatted(want))
		}
	}
	same(got.Cost.Q, p.Cost.Q)
	same(got.Cost.S, p.Cost.S)
	for i, c := range got.Candidates {
		same(c.H, p.Candidates[i].H)
	}
	if !mat.Equal(got.Cost.S, got.Cost.S.T()) {
		t.Error("S is not exactly symmetric")
	}
}

func TestGonumMatricesAreWritten(t *testing.T) {
	p := &infostruct.Problem{Cost: &infostruct.Cost{
		Q: infostruct.Sparse(1, 2, []infostruct.Entry{{Col: 1, Value: 3}}).T(),
		P: mat.NewDiagDense(2, []float64{1, 2}),
		S: mat.NewSymDense(2, []float64{1, 2, 0, 3}),
	}}
	testkit.Equal(t, mustRead(t, written(t, p, YAML)).Problem.Cost, &infostruct.Cost{
		Q: infostruct.Sparse(2, 1, []infostruct.Entry{{Row: 1, Value: 3}}),
		P: infostruct.Diagonal(1, 2),
		S: infostruct.Rows([]float64{1, 2}, []float64{2, 3}),
	})
}

func TestWriteRefusesBeforeWriting(t *testing.T) {
	implicit := func(n int) infostruct.Matrix { return linop.Multiply(sparse.Identity(n, 1)) }
	for _, c := range []struct {
		s      infostruct.Matrix
		format Format
		words  string
	}{
		{implicit(10_000), JSON, "limits of a problem file"},
		{implicit(2_500), YAML, "write JSON"},
		{infostruct.Rows([]float64{1, math.NaN()}), JSON, "cost.S cannot be written: NaN"},
		{infostruct.Scalar(math.Inf(1)), YAML, "finite"},
		{infostruct.Rows([]float64{1}, []float64{1, 2}), JSON, "malformed"},
	} {
		var out strings.Builder
		err := Write(&out, &infostruct.Problem{Cost: &infostruct.Cost{S: c.s}}, c.format)
		if _, ok := errors.AsType[*infostruct.InputError](err); !ok || !strings.Contains(err.Error(), c.words) || out.Len() > 0 {
			t.Errorf("got %v after %d bytes, want %q", err, out.Len(), c.words)
		}
	}
}

type fullDisk struct{}

var errFull = errors.New("the disk is full")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestWriteReportsTheWritersError(t *testing.T) {
	testkit.Equal(t, Write(fullDisk{}, everyField(), JSON), errFull)
}
