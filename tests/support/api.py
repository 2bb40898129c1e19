from tests.support.cast import acting


def api_client(user=None, scope="full"):
    """A JSON client that carries a new token of the user's, or none for the public."""
    from rest_framework.test import APIClient

    from indexadmin.accounts.operations.tokens import create_token

    client = APIClient()
    if user is not None:
        _token, secret = create_token(acting(user), name="Test", scope=scope)
        client.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")
    return client
