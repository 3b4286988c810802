package structural

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// Euler inversion (Abate and Whitt) sums the transform along the line Re s = damping/2t, and averages the last
// partial sums of that alternating series with binomial weights.
const (
	// damping balances the aliasing error, exp(−damping), against rounding, which grows as exp(damping/2).
	damping    = 23
	eulerOrder = 14
	// The series ends when the average has moved by less than eulerTolerance for eulerStreak terms running.
	eulerTolerance = 1e-12
	eulerStreak    = 4
	// maxEulerTerms is several times what the steepest accepted curve needs.
	maxEulerTerms = 200_000
	// Before minTime no default can happen, and after maxTime no more do, to the accuracy of the inversion.
	minTime, maxTime = 1e-18, 1e24
)

// inversion gives the default probability by one time for any barrier. The roots, which are most of the work, do
// not depend on the barrier, so it keeps them. It is not safe for concurrent use.
type inversion struct {
	process Process
	time    float64
	roots   []complex128 // of the latest term, and so the start for the next
	terms   []passageTerm
}

// passageTerm is the transform at one point s. With β₁ and β₂ the roots of G(x) = s to the right of zero,
//
//	E[exp(−sτ)] = exp(bβ₁) + share·(exp(bβ₂) − exp(bβ₁)), share = (β₂ − η₂)·β₁ / (η₂·(β₂ − β₁))
type passageTerm struct {
	first, second, share complex128
	weight               complex128 // in the series: ±exp(damping/2) / (s·t)
}

func newInversion(process Process, t float64) *inversion {
	return &inversion{process: process, time: min(t, maxTime)}
}

func (v *inversion) defaultProbability(barrier float64) float64 {
	if v.time < minTime {
		return 0
	}
	b := complex(barrier, 0)
	var averages [eulerOrder + 1]float64 // the latest partial sum, averaged 0, 1, 2, … times with the one before
	for k, streak := 0, 0; k < maxEulerTerms && (streak < eulerStreak || k < 2*eulerOrder); k++ {
		if k == len(v.terms) {
			v.extend()
		}
		term := v.terms[k]
		transform := cmplx.Exp(b * term.first)
		if term.share != 0 {
			transform += term.share * (cmplx.Exp(b*term.second) - transform)
		}
		before, average := averages[eulerOrder], averages[0]+real(term.weight*transform)
		for order, previous := range averages {
			averages[order], average = average, (average+previous)/2
		}
		if streak++; math.Abs(averages[eulerOrder]-before) > eulerTolerance {
			streak = 0
		}
	}
	// Only the inversion's own error can cross these bounds.
	return min(max(averages[eulerOrder], 0), 1)
}

func (v *inversion) extend() {
	k := len(v.terms)
	point := complex(damping/2.0, float64(k)*math.Pi)
	v.findRoots(point / complex(v.time, 0))
	term := passageTerm{first: v.roots[0], weight: complex(math.Exp(damping/2.0), 0) / point}
	if k == 0 {
		term.weight /= 2
	} else if k%2 == 1 {
		term.weight = -term.weight
	}
	if v.process.downRate() > 0 && v.roots[0] != v.roots[1] {
		decay := complex(v.process.DownDecay, 0)
		term.first, term.second = v.roots[1], v.roots[0]
		term.share = (term.second - decay) * term.first / (decay * (term.second - term.first))
	}
	v.terms = append(v.terms, term)
}

// findRoots solves G(x) = s, where G is the Laplace exponent of −X, and orders the roots from right to left.
// Cleared of its poles the equation is a polynomial of degree 2 to 4, which Aberth's iteration solves; gonum has
// no complex eigenvalues.
func (v *inversion) findRoots(s complex128) {
	p := v.process
	halfVariance, drift := complex(p.Volatility*p.Volatility/2, 0), complex(p.drift(), 0)
	type jump struct{ rate, pole complex128 }
	jumps := make([]jump, 0, 2)
	if p.downRate() > 0 {
		jumps = append(jumps, jump{complex(p.downRate(), 0), complex(p.DownDecay, 0)})
	}
	if p.upRate() > 0 {
		jumps = append(jumps, jump{complex(p.upRate(), 0), complex(-p.UpDecay, 0)})
	}
	if v.roots == nil {
		spread := cmplx.Sqrt(drift*drift + 4*halfVariance*(s+complex(p.JumpRate, 0)))
		v.roots = []complex128{(drift + spread) / (2 * halfVariance) * (1 + 0.01i), (drift - spread) / (2 * halfVariance) * (1 + 0.02i)}
		for _, j := range jumps {
			v.roots = append(v.roots, j.pole*(0.9-0.1i))
		}
	}
	// polynomial is (G(x) − s)·Π(pole − x) and its slope, where G(x) = σ²x²/2 − drift·x + Σ rate·x/(pole − x).
	polynomial := func(x complex128) (value, slope complex128) {
		value, slope = x*(halfVariance*x-drift)-s, 2*halfVariance*x-drift
		cleared, clearedSlope := x, complex128(1)
		for _, j := range jumps {
			gap := j.pole - x
			value, slope = value*gap+j.rate*cleared, slope*gap-value+j.rate*clearedSlope
			cleared, clearedSlope = cleared*gap, clearedSlope*gap-cleared
		}
		return value, slope
	}
	// Convergence is cubic, so a relative step of 1e-9 leaves only rounding.
	for round, moving := 0, true; moving && round < 200; round++ {
		moving = false
		for i, x := range v.roots {
			value, slope := polynomial(x)
			if value == 0 {
				continue
			}
			var repulsion complex128
			for _, other := range v.roots {
				if other != x {
					repulsion += inverse(x - other)
				}
			}
			step := value / (slope - value*repulsion)
			v.roots[i] -= step
			moving = moving || squaredAbs(step) > 1e-18*squaredAbs(x)
		}
	}
	slices.SortFunc(v.roots, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
}

func squaredAbs(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func inverse(z complex128) complex128 {
	scale := 1 / squaredAbs(z)
	return complex(real(z)*scale, -imag(z)*scale)
}
