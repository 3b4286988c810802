package tranchetest

import (
	"fmt"
	"math"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

// Scenario is a pool of equal names, and the market in which its tranches are priced.
type Scenario struct {
	Label       string  `json:"label"`
	Names       int     `json:"names"`
	Hazard      float64 `json:"hazard"`      // each name's flat hazard rate, per year
	Recovery    float64 `json:"recovery"`    // fraction of notional
	Correlation float64 `json:"correlation"` // of any two names' latent variables
	Maturity    float64 `json:"maturity"`    // years, with quarterly coupons
	Rate        float64 `json:"rate"`        // flat and continuously compounded
}

// Scenarios returns the standard scenarios, from a calm market to a distressed one, with the corners at which
// numerical methods tend to fail.
func Scenarios() []Scenario {
	return []Scenario{
		{"calm", 125, 0.004, 0.4, 0.2, 5, 0.03},
		{"crisis", 125, 0.03, 0.4, 0.5, 5, 0.01},
		{"high yield", 100, 0.08, 0.3, 0.35, 5, 0.05},
		{"near independence", 125, 0.01, 0.4, 0.02, 5, 0.03},
		{"high correlation", 125, 0.01, 0.4, 0.9, 5, 0.03},
		{"short", 125, 0.01, 0.4, 0.3, 0.5, 0.03},
		{"long, negative rate", 125, 0.01, 0.4, 0.3, 10, -0.005},
		{"small pool, no recovery", 10, 0.02, 0, 0.3, 5, 0.03},
	}
}

// Builder returns a model of a scenario's pool.
type Builder func(Scenario) (tranche.Model, error)

// CompareOptions controls [Compare].
type CompareOptions struct {
	Scenarios []Scenario        `json:"scenarios,omitempty"` // [Scenarios] if empty
	Tranches  []tranche.Tranche `json:"tranches,omitempty"`  // 0-3-7-10-15-30-100% if empty
	// Convention is that of the legs. Use PeriodEnd if only one of the two models has recoveries.
	Convention tranche.Convention `json:"convention"`
	// Tolerance is the difference allowed in protection and expected loss, as a fraction of tranche notional; 1e-6
	// if 0. The annuity is allowed that much for each year to maturity, and for at least one.
	Tolerance float64 `json:"tolerance,omitempty"`
	// StdErrs is how many standard errors are allowed besides, if either model is a [tranche.SimulatedModel]; 5 if
	// 0, as the standard scenarios make 144 comparisons. Two simulations are taken to be independent.
	StdErrs float64 `json:"std_errs,omitempty"`
}

func (o CompareOptions) withDefaults() (CompareOptions, error) {
	if len(o.Scenarios) == 0 {
		o.Scenarios = Scenarios()
	}
	if len(o.Tranches) == 0 {
		o.Tranches = tranche.CDXIGLegacy()
	}
	if o.Tolerance == 0 {
		o.Tolerance = 1e-6
	}
	if o.StdErrs == 0 {
		o.StdErrs = 5
	}
	for _, t := range o.Tranches {
		if err := t.Validate(); err != nil {
			return o, err
		}
	}
	return o, check.First(check.Positive("tolerance", o.Tolerance), check.Positive("standard errors", o.StdErrs))
}

// Compare prices tranches on a model and on a reference in each scenario, and checks that their legs agree.
//
// A simulation also gets the loss of a few paths as an allowance, since a tranche that no path reached has a
// standard error of zero.
//
// The error joins the worst [Failure] of each scenario. Bad options give a portcredit.InputError instead.
func Compare(model, reference Builder, options CompareOptions) error {
	options, err := options.withDefaults()
	if err != nil {
		return err
	}
	if model == nil || reference == nil {
		return check.Invalid("builder", "is nil")
	}
	var found findings
	for i, s := range options.Scenarios {
		terms, err := tranche.QuarterlyTerms(s.Maturity, s.Rate, options.Convention)
		if err != nil {
			return fmt.Errorf("%s: %w", check.Index("scenarios", i), err)
		}
		subject := fmt.Sprintf("scenario %d (%s)", i, s.Label)
		got, err := guarded(func() (prices, error) { return model.price(s, terms, options.Tranches) })
		if err != nil {
			found.problem(Answers, "the model in "+subject, err)
			continue
		}
		want, err := guarded(func() (prices, error) { return reference.price(s, terms, options.Tranches) })
		if err != nil {
			found.problem(Answers, "the reference in "+subject, err)
			continue
		}
		options.compare(&found, subject, max(s.Maturity, 1), got, want)
	}
	return found.err()
}

// prices is the legs of each tranche; their standard errors and perPath are zero for an exact model.
type prices struct {
	estimates []tranche.SimulatedLegs
	perPath   float64 // one path's weight in the estimates
}

func (b Builder) price(s Scenario, terms tranche.Terms, tranches []tranche.Tranche) (prices, error) {
	model, err := b(s)
	if err != nil {
		return prices{}, err
	}
	if simulated, ok := model.(tranche.SimulatedModel); ok {
		estimates, err := tranche.PriceSimulated(simulated, terms, tranches...)
		if err != nil {
			return prices{}, err
		}
		paths := 0.0
		for _, batch := range simulated.Batches() {
			paths += float64(batch.Paths)
		}
		return prices{estimates, 1 / paths}, nil
	}
	legs, err := tranche.Price(model, terms, tranches...)
	estimates := make([]tranche.SimulatedLegs, len(legs))
	for i := range legs {
		estimates[i].Legs = legs[i]
	}
	return prices{estimates: estimates}, err
}

func (o CompareOptions) compare(found *findings, subject string, years float64, got, want prices) {
	for i, t := range o.Tranches {
		a, b := got.estimates[i], want.estimates[i]
		leg := func(name string, scale float64, of func(tranche.Legs) float64) {
			noise := math.Hypot(of(a.StdErr), of(b.StdErr)) + scale*(got.perPath+want.perPath)
			allowed := scale*o.Tolerance + o.StdErrs*noise
			if miss := math.Abs(of(a.Legs) - of(b.Legs)); !(miss <= allowed) {
				where := fmt.Sprintf("%s of %v in %s, to within %.3g", name, t, subject, allowed)
				found.add(subject, miss/allowed, Failure{Check: Agrees, Where: where, Got: of(a.Legs), Want: of(b.Legs)})
			}
		}
		leg("protection", 1, func(l tranche.Legs) float64 { return l.Protection })
		leg("annuity", years, func(l tranche.Legs) float64 { return l.Annuity })
		leg("expected loss", 1, func(l tranche.Legs) float64 { return l.ExpectedLoss })
	}
}
