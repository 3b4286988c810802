package toploss

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/portcredit/portcredit/internal/check"
)

const (
	maxTerms = 1 << 16 // of an exponent; reached when σt is about 90
	// maxCancellation is the log of the factor by which dividing Taylor series may magnify rounding error.
	maxCancellation = 8
	taylorTerms     = 40 // of C and S below, which leaves out under 1e-20 within maxCancellation
)

// exponent is the power series in z of a factor's ln E[z^N(t)] = λ·b(z) + α·a(z).
//
// E[z^N] is the CIR bond price at the intensity (1 − z)λ. With ξ² = β² + 2σ²(1 − z), C = cosh(ξt/2),
// S = sinh(ξt/2)/ξ, D = C + βS and R = 2S/D, it has b = −(1 − z)R and a = (βt − 2 ln D)/σ². R and D depend on σ
// and z only through σ²(1 − z), so their derivatives in the parameters follow from their own coefficients.
type exponent struct {
	terms   []term
	decay   float64   // no more than this ratio holds between late terms
	r, logD []float64 // coefficients of R, and of ln D from the first power
}

// term is one coefficient of b and of a.
type term struct{ b, a coefficient }

// coefficient is a value with its derivatives in σ² and β.
type coefficient struct{ value, byVariance, byReversion float64 }

func (c *coefficient) add(weight float64, other coefficient) {
	c.value += weight * other.value
	c.byVariance += weight * other.byVariance
	c.byReversion += weight * other.byReversion
}

// expand computes the terms down to a relative size of tolerance. The derivatives in β, which cost the square
// of the number of terms, are right only if asked for.
func (e *exponent) expand(f Factor, t, tolerance float64, byReversion bool) error {
	// Every formula is continuous at σ = 0, where this variance gives the limit to the last digit.
	variance, beta := max(f.Volatility*f.Volatility, 1e-30), f.Reversion
	gap := (beta*beta + math.Pi*math.Pi/(t*t)) / (2 * variance) // D has no zero within 1 + gap
	e.decay = 1 / (1 + gap)
	n := 3 + int(min(-math.Log(tolerance)/math.Log1p(gap), 1e15))
	if err := check.Size("terms of the count series, which grow as (volatility × time)²", n, maxTerms); err != nil {
		return err
	}
	e.r, e.logD, e.terms = resize(e.r, n+1), resize(e.logD, n+1), resize(e.terms, n)
	if variance*t/math.Sqrt(beta*beta+2*variance) <= maxCancellation {
		e.divideSeries(variance, beta, t)
	} else {
		e.invertOnCircle(variance, beta, t)
	}

	inverse := 1 / variance
	var previous coefficient
	e.terms[0] = term{}
	for k := range n {
		power := float64(k)
		nextR, nextLog := (power+1)*e.r[k+1]*inverse, (power+1)*e.logD[k+1]*inverse
		r := coefficient{e.r[k], power*e.r[k]*inverse - nextR, -beta * nextR}
		if byReversion {
			for j, rj := range e.r[:k+1] {
				r.byReversion -= rj * e.r[k-j] / 2
			}
		}
		if k > 0 {
			previous.add(-1, r)
			logD := e.logD[k] * inverse
			e.terms[k].b = previous
			e.terms[k].a = coefficient{-2 * logD, 2 * inverse * ((1-power)*logD + nextLog), inverse * (2*beta*nextLog - r.value)}
			// The exponent is 0 at z = 1, which gives its constant term free of cancellation.
			e.terms[0].b.add(-1, e.terms[k].b)
			e.terms[0].a.add(-1, e.terms[k].a)
		}
		previous = r
	}
	return nil
}

// divideSeries finds R and ln D from the Taylor series of C and S. Their derivatives in (ξt/2)² are modified
// spherical Bessel functions, whose ratios come from a continued fraction.
func (e *exponent) divideSeries(variance, beta, t float64) {
	xSquared := (beta*beta + 2*variance) * t * t / 4
	n := min(len(e.r), taylorTerms)
	var ratios, s, d [taylorTerms]float64
	ratio := 0.0
	for m := n + 4 + int(6*math.Sqrt(math.Sqrt(xSquared))); m >= 0; m-- {
		if ratio = 1 / (float64(2*m+1) + xSquared*ratio); m < n {
			ratios[m] = ratio
		}
	}
	c := 1 / (1 + beta*t/2*ratios[0]) // so that D starts at 1
	for k := range n {
		s[k] = c * ratios[k] * t / 2
		d[k] = c + beta*s[k]
		if c *= -ratios[k] * variance * t * t / float64(4*(k+1)); k > 3 && math.Abs(c) < 1e-20 {
			n = k + 1
			break
		}
	}
	// logD first holds z·D′/D, whose coefficients are k times those of ln D.
	for k := range e.r {
		var r, slope float64
		if k < n {
			r, slope = 2*s[k], float64(k)*d[k]
		}
		for j := min(k, n-1); j > 0; j-- {
			r -= d[j] * e.r[k-j]
			slope -= d[j] * e.logD[k-j]
		}
		e.r[k], e.logD[k] = r, slope
	}
	for k := 2; k < len(e.logD); k++ {
		e.logD[k] /= float64(k)
	}
}

// invertOnCircle finds R and ln D by a Fourier transform of their values on |z| = 1. It is slower than
// divideSeries, but keeps its digits at any σt.
func (e *exponent) invertOnCircle(variance, beta, t float64) {
	points := 1 << bits.Len(uint(len(e.r)))
	r, logD := make([]complex128, points/2+1), make([]complex128, points/2+1)
	r[0], logD[0] = complex(decayedTime(beta, t), 0), complex(beta*t/2, 0)
	for j := 1; j < len(r); j++ {
		sin, cos := math.Sincos(math.Pi * float64(j) / float64(points))
		xi := cmplx.Sqrt(complex(beta*beta+4*variance*sin*sin, 4*variance*sin*cos))
		fall := cmplx.Exp(-xi * complex(t, 0))
		d := (1 + fall + (1-fall)*complex(beta, 0)/xi) / 2
		r[j], logD[j] = (1-fall)/(xi*d), xi*complex(t/2, 0)+cmplx.Log(d)
	}
	fft := fourier.NewFFT(points)
	rSum, logSum := fft.Sequence(nil, r), fft.Sequence(nil, logD)
	for k := range e.r {
		e.r[k], e.logD[k] = rSum[k]/float64(points), logSum[k]/float64(points)
	}
}

// logRemaining is ln E[exp(−γN)] = λ·b + α·a, with the derivatives of b and a in γ.
type logRemaining struct {
	term
	bByJump, aByJump float64
}

// remaining evaluates the exponent at z = 1 − jumpLoss.
func (e *exponent) remaining(jumpLoss float64) logRemaining {
	var sum logRemaining
	lost := 0.0 // 1 − z^k
	for k := 1; k < len(e.terms); k++ {
		lost += (1 - lost) * jumpLoss
		term := &e.terms[k]
		sum.b.add(-lost, term.b)
		sum.a.add(-lost, term.a)
		slope := float64(k) * (1 - lost)
		sum.bByJump -= slope * term.b.value
		sum.aByJump -= slope * term.a.value
	}
	return sum
}

func (r *logRemaining) at(f Factor) float64 { return f.Intensity*r.b.value + f.Drift*r.a.value }

// decayedTime returns (1 − exp(−rate·t))/rate.
func decayedTime(rate, t float64) float64 {
	if rate*t < 1e-17 {
		return t
	}
	return -math.Expm1(-rate*t) / rate
}

// resize returns n elements of unspecified value, in s's memory if they fit.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
