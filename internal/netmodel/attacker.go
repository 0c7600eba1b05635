package netmodel

import (
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/network"
)

// Attack is a network.Attacker that has been checked, with its defaults filled in.
type Attack struct {
	Cut, Jam           bool
	Targets            []string // among targetKinds, in that order
	JamNoise           *float64 // nil until the model gives its default
	CutPrice, JamPrice float64
}

var targetKinds = []string{"meters", "sensors", "links"}

// attack checks an attacker's settings. It returns nil for none.
func (c *Checker) attack(a *network.Attacker) *Attack {
	if a == nil {
		return nil
	}
	action := c.Choice("attacker.action", a.Action, "cut", "jam", "both")
	attack := &Attack{
		Cut: action != "jam", Jam: action != "cut", Targets: targetKinds,
		CutPrice: c.NotNegative("attacker.cut_price", a.CutPrice, 1),
		JamPrice: c.NotNegative("attacker.jam_price", a.JamPrice, 1),
	}
	if a.JamNoise != nil {
		attack.JamNoise = new(c.Positive("attacker.jam_noise", a.JamNoise, 0))
	}
	if a.Targets != nil {
		chosen := map[string]bool{}
		for _, target := range a.Targets {
			chosen[c.Choice("attacker.targets", target, targetKinds...)] = true
		}
		if len(chosen) == 0 {
			c.Failf("attacker.targets", "attacker.targets is empty; name any of meters, sensors and links")
		}
		attack.Targets = slices.DeleteFunc(slices.Clone(targetKinds), func(kind string) bool { return !chosen[kind] })
	}
	return attack
}

// DefaultJamNoise sets the noise of a jam, unless the user has. There may be no attack.
func (a *Attack) DefaultJamNoise(deviation float64) {
	if a != nil && a.JamNoise == nil {
		a.JamNoise = &deviation
	}
}

func (n *Network) addAttacker(attack Attack, links []infostruct.Candidate) {
	p := n.Problem
	p.Teams = []infostruct.Team{{Name: network.OperatorTeam, Cost: p.Cost}, {Name: network.AttackerTeam, Opposes: network.OperatorTeam}}
	p.Cost = nil
	names := map[string][]string{"meters": sensorNames(n.Meters), "sensors": sensorNames(n.Sensors)}
	for _, link := range links {
		names["links"] = append(names["links"], link.Name)
	}
	var targets []string
	for _, kind := range attack.Targets {
		targets = append(targets, names[kind]...)
	}
	kinds := strings.Join(attack.Targets, ", ")
	if attack.Cut {
		n.Assumef("An attacker may cut any of the %s, for everyone who reads it.", kinds)
		for _, target := range targets {
			n.addAttack("cut-", target, infostruct.Candidate{Cut: []string{target}, Price: new(attack.CutPrice)})
		}
	}
	if attack.Jam {
		noise := *attack.JamNoise
		n.Assumef("An attacker may jam any of the %s, adding noise of standard deviation %.4g to each reading.",
			kinds, noise)
		for _, target := range targets {
			n.addAttack("jam-", target, infostruct.Candidate{Jam: []string{target}, Noise: noise * noise, Price: new(attack.JamPrice)})
		}
	}
}

func (n *Network) addAttack(prefix, target string, c infostruct.Candidate) {
	c.Name, c.By = prefix+target, network.AttackerTeam
	n.Problem.Candidates = append(n.Problem.Candidates, c)
	if link, isLink := n.Map.Links[target]; isLink {
		n.Map.Links[c.Name] = link
	} else {
		n.Map.Sites[c.Name] = n.Map.Sites[target]
	}
}

func sensorNames(sensors []Sensor) []string {
	names := make([]string, len(sensors))
	for k, sensor := range sensors {
		names[k] = sensor.Name
	}
	return names
}
