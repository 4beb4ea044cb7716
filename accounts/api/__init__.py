from accounts.api import applications, evidence, records

urlpatterns = [*applications.urlpatterns, *evidence.urlpatterns, *records.urlpatterns]
