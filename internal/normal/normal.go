// Package normal is the standard normal distribution in one and two dimensions.
package normal

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Density returns φ(x).
func Density(x float64) float64 { return math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi) }

// CDF returns Φ(x), with full relative accuracy in the lower tail.
func CDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

// Quantile returns Φ⁻¹(p), which is −Inf for p ≤ 0 and +Inf for p ≥ 1. Unlike one built on math.Erfcinv, it
// stays accurate down to the smallest float64.
func Quantile(p float64) float64 {
	switch {
	case p <= 0:
		return math.Inf(-1)
	case p >= 1:
		return math.Inf(1)
	}
	return mathext.NormalQuantile(p)
}
