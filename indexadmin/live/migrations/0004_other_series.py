from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("live", "0003_traded_value")]

    operations = [migrations.AddField("value", "other_series", models.JSONField(null=True))]
