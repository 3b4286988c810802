package copula

import (
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/simd"
)

// Shortfall is a pool's tail risk at one time and level, in fractions of pool notional.
type Shortfall struct {
	ValueAtRisk       float64 `json:"value_at_risk"`
	ExpectedShortfall float64 `json:"expected_shortfall"`
	// Contributions is each name's expected loss in the tail. They add up to ExpectedShortfall, to within about
	// the model's tolerance over 1 − level.
	Contributions []float64 `json:"contributions"`
}

// Shortfall splits the expected shortfall at time t and a level such as 0.99 among the names.
func (m Model) Shortfall(t, level float64) (Shortfall, error) {
	distribution, err := m.LossDistribution(t)
	if err != nil {
		return Shortfall{}, err
	}
	result := Shortfall{Contributions: make([]float64, len(m.pool))}
	var valueErr, shortfallErr error
	result.ValueAtRisk, valueErr = distribution.ValueAtRisk(level)
	result.ExpectedShortfall, shortfallErr = distribution.ExpectedShortfall(level)
	if err := check.First(valueErr, shortfallErr); err != nil {
		return Shortfall{}, err
	}
	if m.loss.total == 0 {
		return result, nil
	}
	// The outcome on the value at risk is in the tail only as far as it takes to fill 1 − level.
	var above, at float64
	for _, o := range distribution.Outcomes() {
		if o.Loss > result.ValueAtRisk {
			above += o.Probability
		} else {
			at = o.Probability
		}
	}
	err = m.addTailLosses(result.Contributions, t, result.ValueAtRisk, min(max((1-level-above)/at, 0), 1))
	for i := range result.Contributions {
		result.Contributions[i] = max(result.Contributions[i], 0) / (1 - level)
	}
	return result, err
}

// addTailLosses adds E[name's loss × tail], where tail is 1 above the boundary and shareAtBoundary on it. It takes
// the complement, which needs the recursion only up to the boundary.
func (m Model) addTailLosses(losses []float64, t, boundary, shareAtBoundary float64) error {
	p, err := m.loss.plan()
	if err != nil {
		return err
	}
	body := make([]float64, p.highestAtMost(boundary, p.lastState)+1)
	for state := range body {
		if level := p.level(state); level < boundary*(1-sameAmount) {
			body[state] = 1
		} else if level <= boundary*(1+sameAmount) {
			body[state] = 1 - shareAtBoundary
		}
	}
	a, err := newAdjoint(p, [][]float64{body}, m.probabilityTolerance())
	if err != nil {
		return err
	}
	s := m.newSweep(p, 1, boundary, boundary, m.probabilityTolerance())
	s.shocked = true
	thresholds, err := m.latent.thresholds(m.marginals([]float64{t}).rowScores(p.rows))
	if err != nil {
		return err
	}
	f := a.payoffs[0]
	return s.run(thresholds, func(where region) {
		if where == amongStrikes {
			a.differentiate(s.p, s.importance())
			where = f.outcome
		}
		if where == belowStrikes {
			return
		}
		for r, row := range p.rows {
			losses[row.name] += p.amounts[r] * dot(&s.weights, &s.p[r])
		}
		if where == amongStrikes {
			a.subtractBodyLosses(losses, s, f.tapGradients)
		}
	})
}

// subtractBodyLosses takes off E[name's loss × payoff]. A tap's gradient is the payoff's expectation given that tap.
func (a *adjoint) subtractBodyLosses(losses []float64, s *sweep, given []simd.Row) {
	row := 0
	for step := range a.steps {
		lo, hi := a.firstTap[step], a.firstTap[step+1]
		if step >= a.quartets {
			name := a.rows[row].name
			for tap := lo; tap < hi; tap++ {
				weighted := product(&a.coefficients[tap], &given[tap])
				losses[name] -= a.level(a.offsets[tap]) * dot(&s.weights, &weighted)
			}
			for row < len(a.rows) && a.rows[row].name == name {
				row++
			}
			continue
		}
		// Given that one of the four defaults, the payoff is its mean plus (1 − p) times its slope in p.
		var mean simd.Row
		for tap := lo; tap < hi; tap++ {
			weighted := product(&a.coefficients[tap], &given[tap])
			addScaled(&mean, 1, &weighted)
		}
		var slopes [simd.QuartetNames]simd.Row
		simd.QuartetGradients(slopes[:], s.p[row:row+simd.QuartetNames], given[lo:hi])
		for _, slope := range &slopes {
			for lane, p := range &s.p[row] {
				losses[a.rows[row].name] -= a.amounts[row] * s.weights[lane] * p * (mean[lane] + (1-p)*slope[lane])
			}
			row++
		}
	}
}

func product(a, b *simd.Row) (r simd.Row) {
	for lane := range r {
		r[lane] = a[lane] * b[lane]
	}
	return r
}
