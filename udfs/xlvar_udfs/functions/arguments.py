"""Help for the arguments that many functions share."""

PRICES = "Prices, one column a series. A header row and a date column are optional."
MARKET = "Prices of the market index. Joined on dates if both have them, else row by row."
ANY_MARKET = "Prices of the market index, or of the factors, for models that need them."
FACTORS = "Prices of the risk factors, one column a factor."
WEIGHTS = "One amount an asset, or two columns of names and amounts. Money gives money."
CONFIDENCE = "The confidence level, such as 0.99 or 99%. Default 99%."
HORIZON = "The number of rows (days) that the return is taken over. Default 1."
OPTIONS = 'Text such as "window=500, returns=simple", or two columns of names and values.'
MODEL = 'The name of a model, such as "ADAPTIVE", "SRBM", "GARCH-T" or "HIST".'
