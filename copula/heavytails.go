package copula

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/portcredit/portcredit/internal/check"
)

// DoubleT is the copula in which Y and εᵢ are both Student t, scaled to unit variance.
type DoubleT struct {
	Correlation      float64 `json:"correlation"`
	DegreesOfFreedom float64 `json:"degrees_of_freedom"` // from 2.01 to 10,000; need not be whole
}

// minDegreesOfFreedom is just above 2, where the variance that scales the law ceases to exist.
const minDegreesOfFreedom = 2.01

func (d DoubleT) latent(int) (*latent, error) {
	nu := d.DegreesOfFreedom
	if err := check.Between("degrees of freedom", nu, minDegreesOfFreedom, 1e4); err != nil {
		return nil, err
	}
	logPeak := -mathext.Lbeta(nu/2, 0.5) - math.Log(nu-2)/2
	law, err := tabulate(func(z float64) float64 {
		return math.Exp(logPeak - (nu+1)/2*math.Log1p(z*z/(nu-2)))
	}, 0, min(math.Sqrt(nu-2), 2)/2)
	if err != nil {
		return nil, err
	}
	factor, err := law.partition()
	if err != nil {
		return nil, err
	}
	return newLatent(factor, law, d.Correlation)
}

func (d DoubleT) mapCorrelation(change func(float64) float64) Copula {
	d.Correlation = change(d.Correlation)
	return d
}

// NormalInverseGaussian is the copula in which Y is normal inverse Gaussian with shape (Alpha, Beta), and εᵢ is
// too, with both multiplied by √((1−ρ)/ρ). Each has mean 0 and variance 1, and their sum stays in the family.
type NormalInverseGaussian struct {
	Correlation float64 `json:"correlation"`
	Alpha       float64 `json:"alpha"` // from 0.01 to 1000: smaller gives heavier tails, and large is Gaussian
	Beta        float64 `json:"beta"`  // within ±0.99·Alpha: negative makes the lower tail the heavier
}

func (n NormalInverseGaussian) latent(int) (*latent, error) {
	if err := check.First(
		check.Fraction("correlation", n.Correlation),
		check.Between("alpha", n.Alpha, 0.01, 1000),
		check.Between("beta", n.Beta, -0.99*n.Alpha, 0.99*n.Alpha),
	); err != nil {
		return nil, err
	}
	factorLaw, err := tabulateNIG(n.Alpha, n.Beta)
	if err != nil {
		return nil, err
	}
	factor, err := factorLaw.partition()
	if err != nil {
		return nil, err
	}
	// At a correlation of 0 the noise is normal, and at 1 it plays no part.
	var own noise = normalNoise{}
	if n.Correlation > 0 && n.Correlation < 1 {
		ratio := min(math.Sqrt((1-n.Correlation)/n.Correlation), 1e20)
		if own, err = tabulateNIG(ratio*n.Alpha, ratio*n.Beta); err != nil {
			return nil, err
		}
	}
	return newLatent(factor, own, n.Correlation)
}

func (n NormalInverseGaussian) mapCorrelation(change func(float64) float64) Copula {
	n.Correlation = change(n.Correlation)
	return n
}

// tabulateNIG tabulates the law of that shape with mean 0 and variance 1.
func tabulateNIG(alpha, beta float64) (*table, error) {
	gamma := math.Sqrt((alpha - beta) * (alpha + beta))
	delta := gamma * gamma * gamma / (alpha * alpha)
	location := -delta * beta / gamma
	density := func(z float64) float64 {
		x := z - location
		radius := math.Hypot(delta, x)
		// δγ + βx − α·radius, in a form that does not cancel for large α.
		exponent := -gamma * gamma * z * z / (alpha*radius + delta*gamma + beta*x)
		return alpha * delta / (math.Pi * radius) * scaledBesselK1(alpha*radius) * math.Exp(exponent)
	}
	if delta > 1 {
		return tabulate(density, 0, 1)
	}
	return tabulate(density, location, delta/2)
}

// scaledBesselK1 returns eˣ·K₁(x), which gonum lacks, as ∫ exp(−2x·sinh²(t/2))·cosh t dt over t > 0. The trapezoid
// rule is exact to rounding at this step.
func scaledBesselK1(x float64) float64 {
	step := min(0.2, 0.55/math.Sqrt(x))
	sinhStep, coshStep := math.Sinh(step/2), math.Cosh(step/2)
	sum := 0.5
	for sinh, cosh := sinhStep, coshStep; x*sinh*sinh < 20; sinh, cosh = sinh*coshStep+cosh*sinhStep, cosh*coshStep+sinh*sinhStep {
		sum += math.Exp(-2*x*sinh*sinh) * (1 + 2*sinh*sinh)
	}
	return sum * step
}
