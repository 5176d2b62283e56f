"""The Excel form. Start at `fields`, which its writer and its reader both follow."""
