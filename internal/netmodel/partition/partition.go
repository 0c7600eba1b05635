// Package partition splits a graph into connected parts of about equal size, with few edges between them.
// The result depends only on the graph and the order of its nodes and edges.
package partition

import (
	"cmp"
	"math"
	"slices"
)

// Graph lists each node's neighbours, once for each edge.
type Graph [][]int

// New returns the undirected graph with these edges, less any loops.
func New(nodes int, edges [][2]int) Graph {
	g := make(Graph, nodes)
	for _, e := range edges {
		if e[0] != e[1] {
			g[e[0]], g[e[1]] = append(g[e[0]], e[1]), append(g[e[1]], e[0])
		}
	}
	return g
}

// Components lists the nodes of each connected component. Both levels are in the order of the nodes.
func (g Graph) Components() [][]int {
	var components [][]int
	seen := make([]bool, len(g))
	for node := range g {
		if !seen[node] {
			component := g.breadthFirst(node, seen)
			slices.Sort(component)
			components = append(components, component)
		}
	}
	return components
}

// Split gives each node one of the parts 0 to parts-1, numbered in the order of their first nodes.
// It needs 1 ≤ parts ≤ len(g). A part is connected within each component, and spans several only
// where a component is too small for a part of its own.
func (g Graph) Split(parts int) []int {
	components := g.Components()
	slices.SortStableFunc(components, func(a, b []int) int { return cmp.Compare(len(b), len(a)) })
	var groups [][]int
	for k, share := range apportion(components, parts) {
		if share > 0 {
			groups = append(groups, g.divide(components[k], share)...)
			continue
		}
		smallest := 0
		for i := range groups {
			if len(groups[i]) < len(groups[smallest]) {
				smallest = i
			}
		}
		groups[smallest] = append(groups[smallest], components[k]...)
	}
	slices.SortFunc(groups, func(a, b []int) int { return cmp.Compare(slices.Min(a), slices.Min(b)) })
	partOf := make([]int, len(g))
	for part, nodes := range groups {
		for _, node := range nodes {
			partOf[node] = part
		}
	}
	return partOf
}

// apportion hands out the parts among components, largest first, by Sainte-Laguë's rule.
func apportion(components [][]int, parts int) []int {
	shares := make([]int, len(components))
	for range parts {
		best, bestClaim := 0, 0.0
		for k, component := range components {
			claim := float64(len(component)) / (float64(shares[k]) + 0.5)
			if shares[k] < len(component) && claim > bestClaim {
				best, bestClaim = k, claim
			}
		}
		shares[best]++
	}
	return shares
}

// divide splits a connected set of nodes by repeated bisection.
func (g Graph) divide(nodes []int, parts int) [][]int {
	if parts == 1 {
		return [][]int{nodes}
	}
	var near, far []int
	isFar := g.induced(nodes).bisect(float64(parts/2) / float64(parts))
	for k, node := range nodes {
		if isFar[k] {
			far = append(far, node)
		} else {
			near = append(near, node)
		}
	}
	farParts := int(math.Round(float64(parts*len(far)) / float64(len(nodes))))
	farParts = min(max(farParts, 1, parts-len(near)), parts-1, len(far))
	return append(g.divide(near, parts-farParts), g.divide(far, farParts)...)
}

// induced returns the graph on some nodes, which are given in increasing order.
func (g Graph) induced(nodes []int) Graph {
	sub := make(Graph, len(nodes))
	for k, node := range nodes {
		for _, neighbour := range g[node] {
			if position, inside := slices.BinarySearch(nodes, neighbour); inside {
				sub[k] = append(sub[k], position)
			}
		}
	}
	return sub
}

// breadthFirst lists and marks the nodes that can be reached from start without passing a marked one.
func (g Graph) breadthFirst(start int, seen []bool) []int {
	order := []int{start}
	seen[start] = true
	for k := 0; k < len(order); k++ {
		for _, neighbour := range g[order[k]] {
			if !seen[neighbour] {
				seen[neighbour] = true
				order = append(order, neighbour)
			}
		}
	}
	return order
}
