from accounts.book.api import arrangements, cash, fills, orders, positions

urlpatterns = [
    *cash.urlpatterns,
    *fills.urlpatterns,
    *positions.urlpatterns,
    *orders.urlpatterns,
    *arrangements.urlpatterns,
]
