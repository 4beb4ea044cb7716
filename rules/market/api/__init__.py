from rules.market.api import prices, reference, terms

urlpatterns = [*prices.urlpatterns, *reference.urlpatterns, *terms.urlpatterns]
