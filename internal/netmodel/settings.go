package netmodel

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/network"
)

// The goals.
const (
	GoalBalance  = "balance"
	GoalEstimate = "estimate"
)

// Largest bounds a setting, so that products of a few squares stay finite.
const Largest = 1e30

// Offer is what may be bought, and at what price.
type Offer struct {
	SensorPrice, LinkPrice, FeedPrice float64
	PriceFile                         string // a table of the sensors' prices, which overrides their own
	Links, Feeds                      bool
	LinkNoise                         float64 // standard deviation
	Attack                            *Attack
}

// Errorf returns an input error for the option with that key, or for a data file if the key is empty.
func Errorf(key, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	return &infostruct.InputError{Key: key, Reason: err.Error(), Err: errors.Unwrap(err)}
}

// Checker fills in the defaults of options and keeps the first error.
type Checker struct{ Err error }

// Failf records an error, unless there is one already.
func (c *Checker) Failf(key, format string, args ...any) {
	if c.Err == nil {
		c.Err = Errorf(key, format, args...)
	}
}

// NotNegative returns the value, or the default if it is nil.
func (c *Checker) NotNegative(key string, value *float64, fallback float64) float64 {
	if value == nil {
		return fallback
	}
	if !(*value >= 0 && *value <= Largest) {
		c.Failf(key, "%s is %v, but must be from 0 to %v", key, *value, Largest)
	}
	return *value
}

// Positive is NotNegative for a value that may not be zero.
func (c *Checker) Positive(key string, value *float64, fallback float64) float64 {
	if value != nil && !(*value > 0) {
		c.Failf(key, "%s is %v, but must be above 0", key, *value)
	}
	return c.NotNegative(key, value, fallback)
}

// Choice returns the choice that value spells in any letter case. The first is the default.
func (c *Checker) Choice(key, value string, choices ...string) string {
	if value == "" {
		return choices[0]
	}
	if !slices.Contains(choices, strings.ToLower(value)) {
		last := len(choices) - 1
		c.Failf(key, "%s is %q, but must be %s or %s", key, value, strings.Join(choices[:last], ", "), choices[last])
	}
	return strings.ToLower(value)
}

// Areas checks the two ways of overriding the areas.
func (c *Checker) Areas(count int, file string) {
	if count < 0 {
		c.Failf("areas", "areas is %d, but must be at least 1", count)
	}
	if count > 0 && file != "" {
		c.Failf("areas", "give a number of areas or a table of them, not both")
	}
}

// Offer checks the options that say what may be bought. A model with feeds or a table of prices adds those itself.
func (c *Checker) Offer(sensorPrice, linkPrice *float64, links *bool, linkNoise float64, attacker *network.Attacker) Offer {
	return Offer{
		SensorPrice: c.NotNegative("sensor_price", sensorPrice, 1),
		LinkPrice:   c.NotNegative("link_price", linkPrice, 1),
		Links:       links == nil || *links,
		LinkNoise:   c.NotNegative("link_noise", &linkNoise, 0),
		Attack:      c.attack(attacker),
	}
}

// Select marks the positions that a list of names refers to.
func Select[Name comparable](key, noun string, names []Name, position map[Name]int) ([]bool, error) {
	selected := make([]bool, len(position))
	for k, name := range names {
		i, ok := position[name]
		if !ok {
			return nil, Errorf(fmt.Sprintf("%s[%d]", key, k), "%s names %s %v, which is not in the network",
				key, noun, name)
		}
		selected[i] = true
	}
	return selected, nil
}

// Some lists the first few items for a message, and counts the rest.
func Some[Item any](items []Item) string {
	const shown = 5
	words := make([]string, min(shown, len(items)))
	for k := range words {
		words[k] = fmt.Sprint(items[k])
	}
	if len(items) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(words, ", "), len(items)-shown)
	}
	return strings.Join(words, ", ")
}
