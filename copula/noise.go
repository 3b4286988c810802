package copula

import "github.com/portcredit/portcredit/internal/simd"

// noise is the law of a name's own part ε of its latent variable.
type noise interface {
	// conditional is [simd.Normal] for this law.
	conditional(cdf, density []simd.Row, intercepts, slopes []float64, y *simd.Row)
	// position rises with z, by about 1 over a range that eight quadrature nodes resolve to rounding error.
	position(z float64) float64
	// support returns the range outside which the distribution function is 0 or 1 for every purpose.
	support() (lo, hi float64)
}

type normalNoise struct{}

// normalSupport leaves out 3e-14 of the normal law at each end.
const normalSupport = 7.5

func (normalNoise) conditional(cdf, density []simd.Row, intercepts, slopes []float64, y *simd.Row) {
	simd.Normal(cdf, density, intercepts, slopes, y)
}

func (normalNoise) position(z float64) float64 {
	return min(max(z, -normalSupport), normalSupport) / 1.6
}

func (normalNoise) support() (lo, hi float64) { return -normalSupport, normalSupport }
