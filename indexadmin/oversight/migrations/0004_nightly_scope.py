from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("oversight", "0003_known_faults")]

    operations = [
        migrations.AddField("verification", name, models.PositiveIntegerField(null=True))
        for name in ("engine_version", "new_from", "rechecked_from", "rechecked_to")
    ]
