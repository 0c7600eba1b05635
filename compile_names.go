package infostruct

import (
	"fmt"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
)

// names numbers the things of one kind.
type names struct {
	kind  string
	list  []string
	index map[string]int
}

func (n *names) add(at place) error {
	if strings.TrimSpace(at.name) == "" {
		return at.errorf("needs a name")
	}
	if _, taken := n.lookUp(at.name); taken {
		return at.dot("name").errorf("is repeated: another %s has it", n.kind)
	}
	if n.index == nil {
		n.index = map[string]int{}
	}
	n.index[suggest.Normal(at.name)], n.list = len(n.list), append(n.list, at.name)
	return nil
}

// lookUp matches a name in any Unicode form.
func (n *names) lookUp(name string) (int, bool) {
	i, known := n.index[suggest.Normal(name)]
	return i, known
}

func (n *names) unknown(name string) string {
	text := fmt.Sprintf("%q, which is no %s", name, n.kind)
	if nearest := suggest.Nearest(name, n.list); nearest != "" {
		text += fmt.Sprintf("; the nearest is %q", nearest)
	}
	return text
}

func (n *names) find(at place, name string) (int, error) {
	i, known := n.lookUp(name)
	if !known {
		return 0, at.errorf("names %s", n.unknown(name))
	}
	return i, nil
}

// findAll refuses a name that is listed twice, since that is most likely a slip for another.
func (n *names) findAll(at place, list []string) ([]int, error) {
	found := make([]int, len(list))
	var seen map[int]bool
	if len(list) > 1 {
		seen = make(map[int]bool, len(list))
	}
	for k, name := range list {
		i, err := n.find(at, name)
		if err != nil {
			return nil, err
		}
		if seen[i] {
			return nil, at.errorf("names %q twice", name)
		}
		found[k] = i
		if seen != nil {
			seen[i] = true
		}
	}
	return found, nil
}

// findOrFirst takes an empty name to mean the first.
func (n *names) findOrFirst(at place, name string) (int, error) {
	if name == "" {
		return 0, nil
	}
	return n.find(at, name)
}

func (n *names) of(indices []int) []string {
	list := make([]string, len(indices))
	for k, i := range indices {
		list[k] = n.list[i]
	}
	return list
}
