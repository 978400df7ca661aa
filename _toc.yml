format: jb-book
root: chapters/front/question
parts:
  - caption: Foundations
    numbered: 1
    chapters:
      - file: chapters/foundations/curves
      - file: chapters/foundations/bonds
      - file: chapters/foundations/numeraire
      - file: chapters/foundations/factors
      - file: chapters/foundations/long_yield
  - caption: Long-term returns
    numbered: 1
    chapters:
      - file: chapters/returns/law
      - file: chapters/returns/approximation
      - file: chapters/returns/level
        title: A stochastic long-run mean (optional)
  - caption: Rate-adjusted prices
    numbered: 1
    chapters:
      - file: chapters/adjusted/prices
      - file: chapters/adjusted/kernel
      - file: chapters/adjusted/swaps
      - file: chapters/adjusted/treasuries
        title: Thirty years of Treasuries (optional)
      - file: chapters/adjusted/stocks
        title: Stocks and bonds (optional)
      - file: chapters/adjusted/shocks
        title: Transitory and persistent shocks (optional)
  - caption: Equilibrium rates
    numbered: 1
    chapters:
      - file: chapters/equilibrium/future
      - file: chapters/equilibrium/agents
      - file: chapters/equilibrium/equilibrium
      - file: chapters/equilibrium/policy
      - file: chapters/equilibrium/japan
        title: Three Japanese episodes (optional)
  - caption: Evidence
    numbered: 1
    chapters:
      - file: chapters/evidence/estimating
      - file: chapters/evidence/centuries
        title: Century bonds and three centuries of rates (optional)
      - file: chapters/evidence/floor
      - file: chapters/evidence/trend
  - caption: Practice
    numbered: 1
    chapters:
      - file: chapters/practice/extrapolating
      - file: chapters/practice/regulators
      - file: chapters/practice/backtest
        title: Which extrapolation held? (optional)
      - file: chapters/practice/scenarios
        title: Swaptions and scenarios (optional)
      - file: chapters/practice/guarantee
        title: A guaranteed annuity rate (optional)
      - file: chapters/practice/workbench
  - caption: Conclusion
    numbered: 1
    chapters:
      - file: chapters/back/answer
  - caption: Appendices
    numbered: 1
    chapters:
      - file: chapters/appendices/probability
      - file: chapters/appendices/tightness
      - file: chapters/appendices/factorisation
      - file: chapters/appendices/malliavin
      - file: chapters/appendices/computing
      - file: chapters/appendices/tables
      - file: chapters/appendices/manual
  - caption: Reference
    chapters:
      - file: chapters/back/install
      - file: chapters/back/replication
      - file: chapters/back/notation
      - file: chapters/back/subjects
      - file: chapters/back/files
      - file: chapters/back/library
        sections:
          - file: chapters/library/curves
          - file: chapters/library/extrapolation
          - file: chapters/library/models
          - file: chapters/library/model_methods
          - file: chapters/library/trend
          - file: chapters/library/simulation
          - file: chapters/library/fitting
          - file: chapters/library/life
          - file: chapters/library/files
          - file: chapters/library/datasets
          - file: chapters/library/returns
          - file: chapters/library/adjusted
          - file: chapters/library/equilibrium
          - file: chapters/library/symbolic
          - file: chapters/library/utilities
      - file: chapters/back/instructors
      - file: chapters/back/references
