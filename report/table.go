package report

import (
	"strings"
	"unicode/utf8"

	"github.com/infostruct/infostruct/internal/cli/render"
)

type table struct {
	ID   string
	Head []cell
	Rows [][]cell
}

type cell struct {
	Text  string
	Note  string  // in small type below
	Class string  // see page.css
	Bar   float64 // the length of a bar below the text, in per cent
	Chips []chip
}

// chip is a name in a box.
type chip struct{ Text, Class string }

// newTable takes the headings. One that starts with ">" is over numbers.
func newTable(id string, headings ...string) *table {
	t := &table{ID: id}
	for _, heading := range headings {
		if rest, right := strings.CutPrefix(heading, ">"); right {
			t.Head = append(t.Head, numeric(rest))
		} else {
			t.Head = append(t.Head, words(heading))
		}
	}
	return t
}

func (t *table) add(cells ...cell) { t.Rows = append(t.Rows, cells) }

func (t *table) dropLastColumn() {
	t.Head = t.Head[:len(t.Head)-1]
	for i, row := range t.Rows {
		t.Rows[i] = row[:len(t.Head)]
	}
}

func words(text string) cell   { return cell{Text: text} }
func numeric(text string) cell { return cell{Text: text, Class: "number"} }
func number(v float64) cell    { return numeric(render.Number(v)) }

// withBar adds a bar that is full for value = most.
func (c cell) withBar(value, most float64) cell {
	if value > 0 && most > 0 {
		c.Bar = float64(int(1000*min(1, value/most))) / 10
	}
	return c
}

func chips(class string, names []string) (list []chip) {
	for _, name := range names {
		list = append(list, chip{name, class})
	}
	return list
}

// set shows the names of a set.
func set(names []string) cell {
	if len(names) == 0 {
		return cell{Text: "nothing", Class: "quiet"}
	}
	return cell{Chips: chips("", names)}
}

// listed puts names into a sentence.
func listed(names []string) string { return render.Listed(names) }

// capital starts text with a capital letter.
func capital(text string) string {
	_, size := utf8.DecodeRuneInString(text)
	return strings.ToUpper(text[:size]) + text[size:]
}
