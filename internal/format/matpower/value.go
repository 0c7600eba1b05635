package matpower

import "slices"

// value is a MATLAB variable: a matrix, a struct, or something unknown.
type value struct {
	rows, cols int
	data       []float64 // row by row
	lines      []int     // the line on which each row was typed; may be shorter than rows
	logical    bool      // true and false, which as a subscript select rather than number

	fields map[string]*value // not nil for a struct

	// unknown says why the value was not worked out. That is an error only if the case needs it.
	unknown error
}

func scalar(x float64) *value { return &value{rows: 1, cols: 1, data: []float64{x}} }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func newStruct() *value { return &value{fields: map[string]*value{}} }

func (v *value) isUnknown() bool { return v.unknown != nil }

func (v *value) isScalar() bool { return len(v.data) == 1 }

func (v *value) row(i int) []float64 { return v.data[i*v.cols : (i+1)*v.cols] }

// line is where row i was typed, or 0 if that is not known.
func (v *value) line(i int) int {
	if i < len(v.lines) {
		return v.lines[i]
	}
	return 0
}

// element maps MATLAB's column-by-column position k to a place in data.
func (v *value) element(k int) *float64 { return &v.data[k%v.rows*v.cols+k/v.rows] }

// spend charges for making rows × cols numbers. The budget grows with the size of the file,
// which bounds both the memory and the time that any file can claim.
func (p *interpreter) spend(rows, cols int) error {
	cost := max(float64(rows), 1) * max(float64(cols), 1)
	if p.budget -= cost; p.budget < 0 {
		return p.errorf("the statements compute far more numbers than a case of this size needs")
	}
	return nil
}

func (p *interpreter) matrix(rows, cols int) (*value, error) {
	if err := p.spend(rows, cols); err != nil {
		return nil, err
	}
	return &value{rows: rows, cols: cols, data: make([]float64, rows*cols)}, nil
}

// clone copies v, so that variables never share storage and can be changed in place.
func (p *interpreter) clone(v *value, depth int) (*value, error) {
	const fieldCost = 32 // a field takes about the memory of this many numbers
	if depth > maxDepth {
		return nil, p.errorf("structs are nested more than %d deep", maxDepth)
	}
	if err := p.spend(len(v.data)+fieldCost*len(v.fields), 1); err != nil {
		return nil, err
	}
	c := *v
	c.data, c.lines = slices.Clone(v.data), slices.Clone(v.lines)
	if v.fields != nil {
		c.fields = make(map[string]*value, len(v.fields))
	}
	for name, field := range v.fields {
		var err error
		if c.fields[name], err = p.clone(field, depth+1); err != nil {
			return nil, err
		}
	}
	return &c, nil
}

// numeric returns an error unless all the values are matrices.
func (p *interpreter) numeric(values ...*value) error {
	for _, v := range values {
		if v.unknown != nil {
			return v.unknown
		}
		if v.fields != nil {
			return p.errorf("a struct stands where numbers are due")
		}
	}
	return nil
}
