"""The REST API and its schema."""

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["rest_framework.authentication.SessionAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rules.foundation.api.defaults.HasPermission"],
    "DEFAULT_PARSER_CLASSES": ["rules.foundation.api.parsing.ExactJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "rules.foundation.api.defaults.NewestFirst",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "rules.foundation.api.schema.Schema",
    "EXCEPTION_HANDLER": "rules.foundation.api.errors.answer_error",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
