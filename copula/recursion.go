package copula

import (
	"slices"

	"github.com/portcredit/portcredit/internal/simd"
)

// recursion is the workspace in which a plan builds conditional distributions, up to a top state.
type recursion struct {
	*plan
	steps        []simd.Step // the plan's, with their tops
	coefficients []simd.Row
	states       []simd.Row // state s is at origin + s; zero between runs
	origin       int
	negligible   float64
}

// newRecursion makes a workspace whose trimming loses less than tolerance of probability.
func newRecursion(p *plan, top int, tolerance float64) *recursion {
	r := &recursion{plan: p, steps: slices.Clone(p.steps), coefficients: make([]simd.Row, len(p.offsets))}
	r.negligible = tolerance / float64(2*p.lastState)
	for _, step := range r.steps {
		r.origin = max(r.origin, step.Padding())
	}
	for i, step := range r.steps {
		r.steps[i].Top = r.origin + top - top%step.Stride
	}
	r.states = make([]simd.Row, r.origin+top+1)
	return r
}

// start sets up the distribution before any name, with each lane scaled by its weight, so that unlikely nodes
// are trimmed harder.
func (r *recursion) start(p []simd.Row, weights *simd.Row) simd.Window {
	r.plan.coefficients(r.coefficients, p)
	r.states[r.origin] = *weights
	return simd.Window{Lo: r.origin, Hi: r.origin}
}

// accumulate adds the weighted conditional distributions to the probability of each state.
func (r *recursion) accumulate(probabilities []float64, p []simd.Row, weights *simd.Row) {
	window := simd.Convolve(r.states, r.start(p, weights), r.steps, r.offsets, r.coefficients, r.negligible)
	for s := window.Lo; s <= window.Hi; s++ {
		probabilities[s-r.origin] += r.states[s].Sum()
	}
	r.reset(window)
}

func (r *recursion) reset(window simd.Window) {
	if !window.Empty() {
		clear(r.states[window.Lo : window.Hi+1])
	}
}
