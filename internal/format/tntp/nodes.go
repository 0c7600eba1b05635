package tntp

// Point is where a node lies.
type Point struct{ X, Y float64 }

// ParseNodes reads a _node file, whose rows are a node and its coordinates.
func ParseNodes(name string, data []byte) (map[int]Point, error) {
	f, points := open(name, data), map[int]Point{}
	for line := range f.records() {
		fields := f.fields(line)
		if len(points) == 0 && isHeader(fields) {
			continue
		}
		if len(fields) < 3 {
			f.failf("a node needs 3 fields (node, x, y), but this row has %d", len(fields))
			break
		}
		node, point := f.id(fields[0], "node"), Point{f.number(fields[1], "x"), f.number(fields[2], "y")}
		if earlier, repeated := points[node]; repeated && earlier != point {
			f.failf("node %d is already listed at another place", node)
		}
		points[node] = point
	}
	if f.err != nil {
		return nil, f.err
	}
	return points, nil
}
