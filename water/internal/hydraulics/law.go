package hydraulics

import (
	"math"
	"sort"

	"github.com/infostruct/infostruct/internal/format/epanet"
)

// A law gives the head lost at flow q, and its derivative in q. The laws and their constants are
// those of EPANET's manual (table 3.1 and chapter 12), which states them in feet and cubic feet.
type law func(q float64) (loss, slope float64)

const (
	foot      = epanet.Foot
	cubicFoot = epanet.CubicFoot
	gravity   = 32.2 * foot

	// trickle keeps the slope of a power below 1 finite at zero flow.
	trickle = 1e-9
	// highestLift is the head past which a pump of constant power follows its tangent, and not 1/q.
	highestLift = 5000.0
)

// powerLaw is resistance · q · |q|^(exponent − 1).
func powerLaw(resistance, exponent float64) law {
	return func(q float64) (loss, slope float64) {
		secant := resistance * math.Pow(max(math.Abs(q), trickle), exponent-1)
		return secant * q, secant * exponent
	}
}

// minorLoss is that of k velocity heads.
func minorLoss(k, diameter float64) law {
	return powerLaw(0.02517*k/math.Pow(diameter/foot, 4)*foot/(cubicFoot*cubicFoot), 2)
}

// frictionLoss is that of a pipe, by the network's formula.
func frictionLoss(n *epanet.Network, pipe *epanet.Link) law {
	d := pipe.Diameter / foot
	switch n.Formula {
	case epanet.HazenWilliams:
		const exponent = 1.852
		return powerLaw(4.727*pipe.Length/math.Pow(d, 4.871)/math.Pow(pipe.Roughness*cubicFoot, exponent), exponent)
	case epanet.ChezyManning:
		root := 4 * pipe.Roughness / (1.49 * math.Pi * d * d * cubicFoot)
		return powerLaw(root*root*math.Pow(d/4, -1.333)*pipe.Length, 2)
	}
	// Darcy-Weisbach: f · L/d · v²/2g.
	speed := 1 / flowAt(1, pipe.Diameter)
	resistance := pipe.Length / pipe.Diameter * speed * speed / (2 * gravity)
	reynolds := speed * pipe.Diameter / n.Viscosity
	return func(q float64) (loss, slope float64) {
		size := max(math.Abs(q), trickle)
		f, growth := frictionFactor(reynolds*size, pipe.Roughness/pipe.Diameter)
		return resistance * f * size * q, resistance * size * (2*f + growth)
	}
}

// flowAt is the flow at a speed in m/s.
func flowAt(speed, diameter float64) float64 { return 1000 * speed * math.Pi / 4 * diameter * diameter }

// frictionFactor returns Darcy's f and its growth, Re · df/dRe. It is 64/Re in laminar flow and Swamee and
// Jain's in turbulent flow. Between them is Dunlop's cubic, which meets both with their slopes.
func frictionFactor(reynolds, relativeRoughness float64) (f, growth float64) {
	const laminar, turbulent = 2000.0, 4000.0
	switch {
	case reynolds <= laminar:
		return 64 / reynolds, -64 / reynolds
	case reynolds >= turbulent:
		viscous := 5.74 / math.Pow(reynolds, 0.9)
		sum := relativeRoughness/3.7 + viscous
		log := math.Log10(sum)
		f = 0.25 / (log * log)
		return f, 2 * 0.9 * f * viscous / (sum * math.Log(sum))
	}
	// Hermite's cubic in s = Re/2000 − 1, where df/ds = growth/(1 + s).
	f0, slope0 := frictionFactor(laminar, relativeRoughness)
	f1, growth1 := frictionFactor(turbulent, relativeRoughness)
	slope1 := growth1 / 2
	square, cube := 3*(f1-f0)-2*slope0-slope1, 2*(f0-f1)+slope0+slope1
	s := reynolds/laminar - 1
	return f0 + s*(slope0+s*(square+s*cube)), (1 + s) * (slope0 + s*(2*square+3*s*cube))
}

// pump is a pump at its normal speed.
type pump struct {
	loss       law     // the lift, negated
	shutoff    float64 // the most that it lifts
	designFlow float64
}

func newPump(link *epanet.Link) pump {
	curve := link.Curve
	if curve == nil {
		return pump{constantPower(link.Power), 2 * highestLift, cubicFoot}
	}
	if len(curve) == 1 {
		// One point stands for a third more head at no flow, and none at twice the flow.
		curve = []epanet.Point{{Y: 1.33334 * curve[0].Y}, curve[0], {X: 2 * curve[0].X}}
	}
	shutoff := curve[0].Y
	if len(curve) != 3 || curve[0].X != 0 {
		segments := func(q float64) (loss, slope float64) {
			lift, rise := interpolate(curve, q)
			return -lift, -rise
		}
		return pump{segments, shutoff, (curve[0].X + curve[len(curve)-1].X) / 2}
	}
	// Three points from zero flow fix lift = shutoff − r·qⁿ.
	design, fall := curve[1].X, shutoff-curve[1].Y
	exponent := math.Log((shutoff-curve[2].Y)/fall) / math.Log(curve[2].X/design)
	drop := powerLaw(fall, exponent)
	fitted := func(q float64) (loss, slope float64) {
		loss, slope = drop(q / design)
		return loss - shutoff, slope / design
	}
	return pump{fitted, shutoff, design}
}

// constantPower lifts by power/q.
func constantPower(power float64) law {
	return func(q float64) (loss, slope float64) {
		touch := max(q, power/highestLift)
		slope = power / (touch * touch)
		return -power/touch + slope*(q-touch), slope
	}
}

// atSpeed applies the affinity laws: flow grows with the speed, and head with its square.
func (p pump) atSpeed(speed float64) pump {
	scaled := func(q float64) (loss, slope float64) {
		loss, slope = p.loss(q / speed)
		return speed * speed * loss, speed * slope
	}
	return pump{scaled, speed * speed * p.shutoff, speed * p.designFlow}
}

// valveLoss is the loss of a valve, unless it is holding a head or a flow.
func valveLoss(valve *epanet.Link, setting epanet.Setting) law {
	open := minorLoss(valve.MinorLoss, valve.Diameter)
	switch {
	case valve.Kind == epanet.GPV:
		return func(q float64) (loss, slope float64) {
			loss, slope = interpolate(valve.Curve, math.Abs(q))
			return math.Copysign(1, q) * loss, max(slope, 0)
		}
	case setting.Status != epanet.Active:
	case valve.Kind == epanet.TCV:
		return minorLoss(setting.Value, valve.Diameter)
	case valve.Kind == epanet.PCV:
		share := flowShare(valve.Curve, setting.Value)
		return minorLoss(valve.MinorLoss/(share*share), valve.Diameter)
	case valve.Kind == epanet.PBV:
		return func(q float64) (loss, slope float64) {
			if loss, slope = open(q); math.Abs(loss) >= setting.Value {
				return loss, slope
			}
			return setting.Value, 0
		}
	}
	return open
}

// flowShare is the share of its full flow that a PCV passes when so many per cent open.
func flowShare(curve []epanet.Point, percent float64) float64 {
	const least = 1e-6
	if len(curve) == 0 || curve[0].X > 0 {
		curve = append([]epanet.Point{{}}, curve...)
	}
	if last := len(curve) - 1; curve[last].X < 100 {
		curve = append(curve[:last+1:last+1], epanet.Point{X: 100, Y: 100})
	}
	flow, _ := interpolate(curve, percent)
	return min(max(flow/100, least), 1)
}

// interpolate joins two or more points by lines, and extends the first and the last.
func interpolate(curve []epanet.Point, x float64) (y, slope float64) {
	k := sort.Search(len(curve)-2, func(k int) bool { return curve[k+1].X >= x })
	a, b := curve[k], curve[k+1]
	slope = (b.Y - a.Y) / (b.X - a.X)
	return a.Y + slope*(x-a.X), slope
}
