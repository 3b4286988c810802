// Package quadrature keeps gonum's Gauss-Legendre nodes for reuse, and adds the adaptive rule that gonum lacks.
package quadrature

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/portcredit/portcredit"
)

// Rule is a quadrature rule on [0, 1], with rising nodes.
type Rule struct{ Nodes, Weights []float64 }

// Legendre returns the Gauss-Legendre rule with n nodes.
func Legendre(n int) Rule {
	r := Rule{make([]float64, n), make([]float64, n)}
	quad.Legendre{}.FixedLocations(r.Nodes, r.Weights, 0, 1)
	if !slices.IsSorted(r.Nodes) {
		slices.Reverse(r.Nodes)
		slices.Reverse(r.Weights)
	}
	return r
}

// The rules in common use. They must not be changed.
var (
	Legendre8  = Legendre(8)
	Legendre16 = Legendre(16)
)

// Integrate applies the rule to f on [a, b].
func (r Rule) Integrate(f func(x float64) float64, a, b float64) float64 {
	sum := 0.0
	for i, node := range r.Nodes {
		sum += r.Weights[i] * f(a+(b-a)*node)
	}
	return sum * (b - a)
}

// Adaptive integrates f from the first of the breaks to the last, halving each panel between them until its
// two halves agree with the whole to tol. Put a break at every jump and narrow peak.
func Adaptive(f func(x float64) float64, tol float64, breaks ...float64) (float64, error) {
	budget := 50_000
	var refine func(a, b, whole float64) float64
	refine = func(a, b, whole float64) float64 {
		mid := (a + b) / 2
		left, right := Legendre8.Integrate(f, a, mid), Legendre8.Integrate(f, mid, b)
		budget--
		// A NaN also stops here, and is reported below.
		if budget < 0 || !(math.Abs(left+right-whole) > tol+0x1p-48*math.Abs(whole)) {
			return left + right
		}
		return refine(a, mid, left) + refine(mid, b, right)
	}
	sum := 0.0
	for i := 1; i < len(breaks); i++ {
		sum += refine(breaks[i-1], breaks[i], Legendre8.Integrate(f, breaks[i-1], breaks[i]))
	}
	if budget < 0 || math.IsNaN(sum) || math.IsInf(sum, 0) {
		return 0, fmt.Errorf("%w: an integral did not settle to %g", portcredit.ErrNoConvergence, tol)
	}
	return sum, nil
}
