package tranche

import "github.com/portcredit/portcredit/internal/check"

// Stack returns the tranches between consecutive strikes, which must rise: Stack(0, 0.03, 0.07) is 0-3% and 3-7%.
// The standard sets, such as [CDXIG], are new slices on every call and may be changed freely.
func Stack(strikes ...float64) ([]Tranche, error) {
	if len(strikes) < 2 {
		return nil, check.Invalid("strikes", "a tranche needs 2, and there are %d", len(strikes))
	}
	tranches := consecutive(strikes...)
	if err := checkTranches(tranches); err != nil {
		return nil, err
	}
	return tranches, nil
}

func consecutive(strikes ...float64) []Tranche {
	tranches := make([]Tranche, len(strikes)-1)
	for i := range tranches {
		tranches[i] = Tranche{strikes[i], strikes[i+1]}
	}
	return tranches
}

// CDXIG returns the tranches of CDX.NA.IG: 0-3-7-15-100%.
func CDXIG() []Tranche { return consecutive(0, 0.03, 0.07, 0.15, 1) }

// CDXIGLegacy returns the tranches of the older series of CDX.NA.IG: 0-3-7-10-15-30-100%.
func CDXIGLegacy() []Tranche { return consecutive(0, 0.03, 0.07, 0.10, 0.15, 0.30, 1) }

// CDXHY returns the tranches of CDX.NA.HY: 0-15-25-35-100%.
func CDXHY() []Tranche { return consecutive(0, 0.15, 0.25, 0.35, 1) }

// ITraxxEurope returns the tranches of iTraxx Europe: 0-3-6-12-100%.
func ITraxxEurope() []Tranche { return consecutive(0, 0.03, 0.06, 0.12, 1) }

// ITraxxEuropeLegacy returns the tranches of the older series of iTraxx Europe: 0-3-6-9-12-22-100%.
func ITraxxEuropeLegacy() []Tranche { return consecutive(0, 0.03, 0.06, 0.09, 0.12, 0.22, 1) }

// ITraxxCrossover returns the tranches of iTraxx Crossover: 0-10-20-35-100%.
func ITraxxCrossover() []Tranche { return consecutive(0, 0.10, 0.20, 0.35, 1) }
