// Package solve holds the root finder and the bounded least-squares solver, which gonum's optimize lacks.
package solve

import (
	"fmt"
	"math"

	"github.com/portcredit/portcredit"
)

// Func is a function of one variable that can fail.
type Func func(x float64) (float64, error)

// Plain adapts a function that cannot fail.
func Plain(f func(x float64) float64) Func {
	return func(x float64) (float64, error) { return f(x), nil }
}

// Point is an argument with the function's value there.
type Point struct{ X, F float64 }

// At evaluates f, and refuses a NaN.
func (f Func) At(x float64) (Point, error) {
	y, err := f(x)
	if err == nil && math.IsNaN(y) {
		err = fmt.Errorf("%w: the function is undefined at %v", portcredit.ErrNoConvergence, x)
	}
	return Point{x, y}, err
}

// Brackets reports whether a root lies at or between a and b.
func Brackets(a, b Point) bool { return a.F == 0 || b.F == 0 || (a.F < 0) != (b.F < 0) }

// Root finds a zero of f between a and b by Brent's method, to within tol plus rounding. The result is always
// a point at which f was evaluated.
func Root(f Func, a, b Point, tol float64) (float64, error) {
	if !Brackets(a, b) {
		return 0, fmt.Errorf("%w: no sign change between %v and %v", portcredit.ErrNoConvergence, a.X, b.X)
	}
	best, previous, opposite := b, a, a
	step := b.X - a.X
	stepBefore := step
	for range 400 {
		if math.Abs(opposite.F) < math.Abs(best.F) {
			previous, best, opposite = best, opposite, best
		}
		slack := 0x1p-51*math.Abs(best.X) + tol/2
		half := (opposite.X - best.X) / 2
		if best.F == 0 || math.Abs(half) <= slack {
			return best.X, nil
		}
		trial := Interpolate(best, previous, opposite) - best.X
		shrinking := math.Abs(stepBefore) >= slack && math.Abs(trial) < math.Abs(stepBefore)/2
		if share := trial / half; shrinking && share >= 0 && share < 1.5 {
			stepBefore, step = step, trial
		} else {
			stepBefore, step = half, half
		}
		previous = best
		var err error
		if best, err = f.At(best.X + math.Copysign(max(math.Abs(step), slack), half)); err != nil {
			return 0, err
		}
		if !Brackets(best, opposite) {
			opposite = previous
			step = best.X - previous.X
			stepBefore = step
		}
	}
	return 0, fmt.Errorf("%w: root search stalled near %v", portcredit.ErrNoConvergence, best.X)
}

// Interpolate estimates a root from three points by inverse quadratic interpolation, or by the secant through
// a and b when c repeats a value. The result is not finite when a and b have the same value.
func Interpolate(a, b, c Point) float64 {
	slope := (b.X - a.X) / (b.F - a.F)
	secant := a.X - slope*a.F
	if c.F == a.F || c.F == b.F {
		return secant
	}
	return secant + a.F*b.F*((c.X-b.X)/(c.F-b.F)-slope)/(c.F-a.F)
}

// Minimum finds a local minimum of f between lo and hi, to within tol, by golden-section search.
func Minimum(f Func, lo, hi, tol float64) (Point, error) {
	const golden = 2 - math.Phi
	best, err := f.At(lo + golden*(hi-lo))
	for err == nil && hi-lo > tol+0x1p-50*math.Abs(best.X) {
		far := hi
		if best.X-lo > hi-best.X {
			far = lo
		}
		var trial Point
		trial, err = f.At(best.X + golden*(far-best.X))
		if trial.F < best.F {
			best, trial = trial, best
		}
		if trial.X < best.X {
			lo = trial.X
		} else {
			hi = trial.X
		}
	}
	return best, err
}
