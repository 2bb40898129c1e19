from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("indices", "0006_decided_spans")]

    operations = [
        migrations.AddField(
            model_name="decidedspan",
            name="came_back_tested",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
