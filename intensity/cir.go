package intensity

import (
	"math"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
)

// CIR is the square-root intensity of Cox, Ingersoll and Ross: dλ = Reversion·(Mean − λ)dt + Volatility·√λ dW.
// The Feller condition is not required.
type CIR struct {
	Reversion  float64 `json:"reversion"`  // the speed of mean reversion, per year
	Mean       float64 `json:"mean"`       // the long-run intensity, per year
	Volatility float64 `json:"volatility"` // per year
}

// maxCIR bounds the parameters and the intensity, only to keep their products finite.
const maxCIR = 1e9

// Validate requires parameters from 0 to 1e9.
func (c CIR) Validate() error {
	return check.First(
		check.Between("reversion", c.Reversion, 0, maxCIR),
		check.Between("mean", c.Mean, 0, maxCIR),
		check.Between("volatility", c.Volatility, 0, maxCIR),
	)
}

// Curve returns the survival curve E[exp(−∫λ)], in closed form, from today's intensity. [CDS.Price] and [Price]
// take it, and [curve.SampleHazard] turns it into a hazard curve for a pool.
func (c CIR) Curve(intensity float64) (curve.Survival, error) {
	if err := check.First(c.Validate(), check.Between("intensity", intensity, 0, maxCIR)); err != nil {
		return nil, err
	}
	return cirCurve{c, intensity}, nil
}

type cirCurve struct {
	process   CIR
	intensity float64
}

func (c cirCurve) Survival(t float64) float64 {
	onMean, onIntensity := c.process.loadings(min(max(t, 0), 1e290))
	return math.Exp(-onMean*c.process.Mean - onIntensity*c.intensity)
}

// loadings returns the a and b of −ln survival = a·Mean + b·intensity. The textbook formula is rearranged so that
// it holds as Reversion or Volatility goes to 0, and does not overflow at long times.
func (c CIR) loadings(t float64) (onMean, onIntensity float64) {
	gamma := math.Hypot(c.Reversion, math.Sqrt2*c.Volatility)
	if gamma < 1e-100 {
		return 0, t
	}
	reach := -math.Expm1(-gamma*t) / gamma
	y := reach * c.Volatility * c.Volatility / (gamma + c.Reversion)
	stretch := 1.0
	if y > 0 {
		stretch = -math.Log1p(-y) / y
	}
	return 2 * c.Reversion / (gamma + c.Reversion) * max(t-reach*stretch, 0), reach / (1 - y)
}

// MonthlyTerms describes a CDS on the monthly grid of [ConstantIntensity].
type MonthlyTerms struct {
	Maturity float64 `json:"maturity"` // years, a whole number of quarters
	Recovery float64 `json:"recovery"` // fraction of notional recovered on default
	Rate     float64 `json:"rate"`     // flat and continuously compounded
}

// Validate requires a maturity of whole quarters, a recovery in [0, 1) and a rate from −1 to 2.
func (m MonthlyTerms) Validate() error {
	_, err := monthFactor(m.Rate)
	if err := check.First(check.Between("maturity", m.Maturity, 0.25, check.MaxYears), check.Recovery("recovery", m.Recovery), err); err != nil {
		return err
	}
	if quarters := 4 * m.Maturity; math.Abs(quarters-math.Round(quarters)) > 1e-9 {
		return check.Invalid("maturity", "%v years is not a whole number of quarters", m.Maturity)
	}
	return nil
}

// Spread returns the par spread of a CDS on the monthly grid, from today's intensity.
func (c CIR) Spread(terms MonthlyTerms, intensity float64) (float64, error) {
	if err := check.First(c.Validate(), terms.Validate(), check.Between("intensity", intensity, 0, maxCIR)); err != nil {
		return 0, err
	}
	legs, _ := newCIRGrid(c, terms).legs(c.Mean, intensity)
	return legs.ParSpread(), nil
}

// Intensity returns today's intensity from a par spread: it undoes [CIR.Spread]. A spread below that of intensity
// 0, which the pull towards Mean sets, is unattainable.
func (c CIR) Intensity(terms MonthlyTerms, spread float64) (float64, error) {
	if err := check.First(c.Validate(), terms.Validate(), checkSpread("spread", spread)); err != nil {
		return 0, err
	}
	return newCIRGrid(c, terms).intensity(c.Mean, spread)
}

// cirGrid is a monthly-grid CDS under one speed and volatility, for any mean and intensity.
type cirGrid struct {
	months []cirMonth
	loss   float64
}

type cirMonth struct{ discount, onMean, onIntensity float64 }

func newCIRGrid(c CIR, terms MonthlyTerms) cirGrid {
	months := make([]cirMonth, int(math.Round(12*terms.Maturity)))
	for i := range months {
		t := float64(i+1) / 12
		months[i].discount = math.Exp(-terms.Rate * t)
		months[i].onMean, months[i].onIntensity = c.loadings(t)
	}
	return cirGrid{months, 1 - terms.Recovery}
}

// legs returns the legs, and their derivatives in the intensity.
func (g cirGrid) legs(mean, intensity float64) (legs, slopes Legs) {
	var defaulted, slope float64
	for i, month := range g.months {
		before, slopeBefore := defaulted, slope
		defaulted = -math.Expm1(-month.onMean*mean - month.onIntensity*intensity)
		slope = month.onIntensity * (1 - defaulted)
		accrual := month.discount * float64(i%3+1) / 12
		legs.Protection += g.loss * month.discount * (defaulted - before)
		slopes.Protection += g.loss * month.discount * (slope - slopeBefore)
		if i%3 < 2 {
			legs.Annuity += accrual * (defaulted - before)
			slopes.Annuity += accrual * (slope - slopeBefore)
		} else { // all who reach a quarter's last month pay the whole quarter
			legs.Annuity += accrual * (1 - before)
			slopes.Annuity -= accrual * slopeBefore
		}
	}
	return legs, slopes
}

// intensity returns the intensity that gives the spread.
func (g cirGrid) intensity(mean, spread float64) (float64, error) {
	return Quote{Running: spread}.match(func(intensity float64) Legs {
		legs, _ := g.legs(mean, intensity)
		return legs
	}, spread/g.loss, maxCIR)
}

// highestMean returns the mean at which intensity 0 gives the spread.
func (g cirGrid) highestMean(spread float64) (float64, error) {
	last := g.months[len(g.months)-1]
	return Quote{Running: spread}.match(func(mean float64) Legs {
		legs, _ := g.legs(mean, 0)
		return legs
	}, spread/g.loss*float64(len(g.months))/12/last.onMean, maxCIR)
}
