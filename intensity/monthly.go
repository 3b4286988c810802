package intensity

import (
	"fmt"
	"math"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/panel"
)

// ConstantIntensity returns the constant default intensity, per year, at which a CDS on the monthly grid has the
// given par spread. On that grid the premium is quarterly, and a default and its accrued premium are paid at the
// end of the month of default. The rate is flat and continuously compounded.
//
// Every quarter then has the same ratio of protection to premium, so the result holds for any maturity of whole
// quarters. A spread of 12·(1 − recovery) or more is unattainable.
func ConstantIntensity(spread, recovery, rate float64) (float64, error) {
	factor, err := monthFactor(rate)
	if err := check.First(check.Recovery("recovery", recovery), err); err != nil {
		return 0, err
	}
	return constantIntensity(spread, recovery, factor)
}

// ConstantIntensities returns the [ConstantIntensity] of every spread in a panel; gaps stay gaps. Give one rate
// for all days, or one for each day. An error names the day and the name.
func ConstantIntensities(spreads panel.Panel, recovery float64, rates ...float64) (panel.Panel, error) {
	if err := check.First(spreads.Validate(), check.Recovery("recovery", recovery)); err != nil {
		return panel.Panel{}, err
	}
	if len(rates) != 1 && len(rates) != len(spreads.Values) {
		return panel.Panel{}, check.Invalid("rates", "has %d values; give one, or one for each of the %d days", len(rates), len(spreads.Values))
	}
	intensities, err := spreads.Map(func(spread float64) (float64, error) { return spread, checkSpread("spread", spread) })
	if err != nil {
		return panel.Panel{}, err
	}
	for day, row := range intensities.Values {
		factor, err := monthFactor(rates[min(day, len(rates)-1)])
		if err != nil {
			return panel.Panel{}, fmt.Errorf("%s: %w", dayLabel(spreads.Dates, day), err)
		}
		for i, cell := range row {
			if !cell.Present {
				continue
			}
			if row[i].Number, err = constantIntensity(cell.Number, recovery, factor); err != nil {
				return panel.Panel{}, fmt.Errorf("%s on %s: %w", spreads.Names[i], dayLabel(spreads.Dates, day), err)
			}
		}
	}
	return intensities, nil
}

func dayLabel(dates []curve.Date, day int) string {
	if len(dates) == 0 {
		return fmt.Sprintf("day %d", day)
	}
	return dates[day].String()
}

// monthFactor returns the discount factor for one month.
func monthFactor(rate float64) (float64, error) {
	discount, err := curve.FlatDiscount(rate)
	return discount.Factor(1.0 / 12), err
}

// constantIntensity solves for p, the probability of default within a month. With y = factor·(1 − p), a quarter's
// two legs are equal when
//
//	p = spread/(12(1 − R)) · (1 + (factor − 1)(1 − p)(1 + 2y)/(1 + y + y²))
//
// The right side hardly depends on p, so substituting it gains about five digits a pass at usual spreads, and
// more than half a digit at the extremes.
func constantIntensity(spread, recovery, factor float64) (float64, error) {
	if err := checkSpread("spread", spread); err != nil {
		return 0, err
	}
	limit := 12 * (1 - recovery)
	share := spread / limit
	if share >= 1 {
		return 0, portcredit.UnattainableError{Quote: "spread", Value: spread, Max: limit}
	}
	p := share
	for range 64 {
		y, before := factor*(1-p), p
		p = share * (1 + (factor-1)*(1-p)*(1+2*y)/(1+y+y*y))
		if math.Abs(p-before) <= 0x1p-52*p {
			break
		}
	}
	return -12 * math.Log1p(-p), nil
}
