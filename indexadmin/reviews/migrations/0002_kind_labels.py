from django.db import migrations, models

from indexadmin.reviews.models.proposals import kind_labels


class Migration(migrations.Migration):
    dependencies = [("reviews", "0001_initial")]

    operations = [
        migrations.AlterField(model, "kind", models.TextField(choices=kind_labels))
        for model in ("historicalproposal", "proposal")
    ]
